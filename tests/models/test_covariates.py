"""Ising models with covariates: their draws, their files, and the measles analysis."""

import itertools
import json

import numpy as np
import pytest
from conftest import as_file, built_in, warned
from promise import is_calibrated
from scipy import special, stats

import lfim_engine as lfim
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.model.data_sets import example_data
from lfim_engine.models.ising import patterns
from lfim_engine.models.ising.lattices import lattice_graph
from lfim_engine.models.ising.pseudo_likelihood import PseudoLikelihood
from lfim_engine.models.ising.sampling import clusters
from lfim_engine.models.ising.sampling import sampler as exact
from lfim_engine.models.ising.sampling.enumeration import Enumeration
from lfim_engine.models.ising.sampling.lanes import LANES
from lfim_engine.models.ising.sampling.spins import SpinGraph, SpinSampler
from lfim_engine.models.measles.family import design_of
from lfim_engine.models.reading import read_raw

KEYS = exact.draw_keys(640 * LANES, np.random.default_rng(0))
# A hub with a triangle, a separate pair, and an isolated node; not in order of degree.
GRAPH = Graph.from_pairs(8, np.array([[0, 1], [0, 2], [0, 3], [0, 4], [1, 2], [5, 6]]))
X = np.array([[1.5, -1, 0.25, -2, 0, 1, -0.5, 2], [0, 1, 1, 0, -1, -1, 1, 0]])
SPINS = np.array(list(itertools.product((-1, 1), repeat=GRAPH.size)))


def fields(theta):
    return theta[1] + np.dot(theta[2:], X)


def sums_of(spins):
    edge_sums = (spins[:, GRAPH.edges[:, 0]] * spins[:, GRAPH.edges[:, 1]]).sum(axis=1)
    return np.column_stack([edge_sums, spins.sum(axis=1), spins @ X.T])


METHODS = {
    "spins": lambda t: SpinSampler(SpinGraph(GRAPH, X), t[0], fields(t)).draw(
        KEYS[::LANES], 1, 2**20
    ),
    "clusters": lambda t: clusters.draw(GRAPH, t[0], fields(t), KEYS, 10**9, X)[0],
    "enumeration": lambda t: Enumeration.of(GRAPH, X).draw(t, KEYS),
    "configurations": lambda t: sums_of(exact.ExactSampler(GRAPH, X).configurations(t, KEYS)),
}
# Clusters need fields of one sign, which covariates of both signs can give.
ONE_SIGN = [(0.1, 0.7, 0.2, -0.2), (0.8, -0.15, 0.05, 0.04)]
BOTH_SIGNS = [(0.1, -0.1, 0.4, -0.3), (0.9, 0, -0.3, 0.2)]


def fits(sums, theta):
    """A chi-square test against every configuration, with a false-alarm rate of 1e-5."""
    outcomes, which = np.unique(np.vstack([sums_of(SPINS), sums]), axis=0, return_inverse=True)
    chances = special.softmax(sums_of(SPINS) @ theta)
    expected = np.bincount(which[: len(SPINS)], chances, len(outcomes)) * len(sums)
    seen = np.bincount(which[len(SPINS) :], minlength=len(outcomes))
    cells = np.where(expected > 10, np.arange(len(outcomes)), expected.argmax())
    pooled = np.array([np.bincount(cells, each) for each in (seen, expected)])
    p_value = stats.chisquare(*pooled[:, pooled[1] > 0]).pvalue
    return not seen[expected == 0].any() and p_value > 1e-5


@pytest.mark.parametrize(
    ("method", "theta"),
    [(m, t) for m in METHODS for t in ONE_SIGN + BOTH_SIGNS * (m != "clusters")],
    ids=str,
)
def test_draws_fit_the_full_enumeration_and_not_that_of_other_fields(method, theta):
    sums = METHODS[method](theta)
    assert fits(sums, theta)
    assert not fits(sums, (*theta[:2], theta[2] + 0.1, theta[3]))


def test_where_spins_stall_one_sign_goes_to_clusters_and_both_signs_are_not_evaluated():
    graph = lfim.models.lattice(20, 20)
    model = lfim.models.ising(graph, covariates={"x": np.linspace(-1, 1, 400)})
    rng = np.random.default_rng(0)
    assert model.simulate([0.9, 0.002, 0.001], 40, rng)[:, 0].min() > 700
    with pytest.raises(lfim.NotEvaluated):
        model.simulate([0.9, 0, 0.001], 40, rng)


def test_the_model_names_its_parts_uses_values_as_given_and_is_calibrated():
    size = 100 + 10 * np.random.default_rng(0).normal(size=36)
    model = lfim.models.ising(lfim.models.lattice(6, 6), covariates={"size": size})
    assert list(model.parameters) == ["beta", "B", "B_size"]
    spins = np.where(size > 100, 1, -1)
    assert model.summarise(spins)["size_sum"] == pytest.approx(spins @ size)
    assert is_calibrated(lfim.calibrate(model, [0.2, -3, 0.03], 300, 19).ranks)
    without_field = lfim.models.ising(lfim.models.lattice(6, 6), False, {"size": size})
    assert without_field.summaries == ["edge_sum", "size_sum"]


@pytest.mark.parametrize(
    ("covariates", "words"),
    [
        ({"x": [1, 2]}, "x has 2 values, but the graph has 4"),
        ({"x": [1, np.nan, 2, 3]}, "Value 2 of x is missing"),
        ({"spin": [1, 2, 3, 4]}, "cannot be called"),
        ([1, 2, 3, 4], "must map"),
    ],
)
def test_bad_covariates_are_refused(covariates, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.models.ising(lfim.models.lattice(2, 2), covariates=covariates)


def test_the_pseudo_likelihood_is_a_logistic_regression_in_any_unit():
    from sklearn.linear_model import LogisticRegression

    graph, rng = lattice_graph(30, 30), np.random.default_rng(0)
    x = rng.normal(size=graph.size)
    model = lfim.models.ising(graph.matrix, covariates={"x": x})
    spins = model.traits.raw.draw({"beta": 0.2, "B": -0.1, "B_x": 0.5}, 1, rng)[0]
    fitted = LogisticRegression(C=np.inf, tol=1e-8).fit(np.c_[graph.matrix @ spins, x], spins)
    beta, slope = fitted.coef_[0] / 2
    pseudo = PseudoLikelihood(graph, spins, True, {"x": 1e6 * x})
    expected = [beta, fitted.intercept_[0] / 2, slope / 1e6]
    assert list(pseudo.estimate().values()) == pytest.approx(expected, rel=1e-3)
    assert pseudo.posterior().probability(f"B_x > {slope / 1e6}") == pytest.approx(0.5, abs=0.07)


RING = "from,to\na,b\nb,c\nc,d\nd,e\ne,a"
STATES = "site,infected,size,wet\na,1,10,0\nb,1,1000,1\nc,0,NA,0\nd,0,100,1\ne,1,1,1\nf,0,10,0"


def ising_data(content, covariates=None, columns=(), **settings):
    files = {"graph": as_file(RING), "covariates": covariates and as_file(covariates)}
    return read_raw(as_file(content, columns=columns), built_in("ising", **files, **settings))


def test_further_columns_are_covariates_only_on_request():
    plain = ising_data(STATES, columns=("site", "infected"))
    assert plain.data.observed == {"edge_sum": 1, "spin_sum": 0}
    assert "To use 'size', 'wet' as covariates" in " ".join(plain.notes)
    read = ising_data(STATES, columns=("site", "infected", "size"), logarithms="yes")
    # c has no size, so its two edges go. f is in no edge, and stays.
    assert read.data.observed == {"edge_sum": 1, "spin_sum": 1, "size_sum": 1 + 3 - 2 + 0 - 1}
    notes = " ".join(read.setup.model.traits.notes)
    assert "base-10 logarithm of size" in notes and "1 node(s) and their 2 edge(s)" in notes


def test_a_file_keyed_by_node_may_have_any_order_and_other_nodes():
    keyed = "id,x\nz,9\ne,5\nd,4\nb,2\na,1"
    read = ising_data("node,state\na,1\nb,1\nd,-1\ne,1", keyed, centre="yes")
    assert read.data.observed == {"edge_sum": 1, "spin_sum": 2, "x_sum": -2 - 1 - 1 + 2}
    assert "less its mean of 3" in read.setup.model.traits.notes[0]


@pytest.mark.parametrize(
    ("covariates", "words"),
    [
        ("id,x\nq,1\nr,2", "No node of the graph has a value of x"),
        ("id,x\na,1\nb,2\na,3", "On line 4, 'a' has other values than on line 2"),
        ("id,x\na,high\nb,low", "columns of numbers"),
    ],
)
def test_a_file_of_covariates_that_cannot_be_used_says_why(covariates, words):
    with pytest.raises(lfim.InputError, match=words):
        ising_data(STATES, covariates)


def test_a_lattice_takes_covariates_by_place(command, write):
    rows = [f"{r},{c},{int(r == c)},{r * 10 + c}" for r in (3, 1, 2) for c in (1, 2)]
    data = write("\n".join(["row,column,state,height", *rows]).replace(",32", ","))
    arguments = ["ising", "--data", data, "--set", "further=yes", "--n-sims", 19, "--json"]
    printed = json.loads(command("run", *arguments, "--budget", 2000)[1])
    assert printed["observed"] == {"edge_sum": -3, "spin_sum": -1, "height_sum": 33 - 64}
    assert any("(3, 2)" in warning for warning in printed["warnings"])


CENSUS = (
    "SUMLEV,STATE,COUNTY,STNAME,CTYNAME,POPESTIMATE2023,POPESTIMATE2024\n"
    "040,35,000,New Mexico,New Mexico,2100000,2130000\n"
    "050,35,013,New Mexico,Doña Ana County,5,1000\n"
    "050,35,025,New Mexico,Lea County,5,100\n"
    "050,01,001,Alabama,Autauga County,5,10\n"
).encode("latin-1")


def test_the_census_file_and_any_fips_table_join_the_counties():
    design = design_of(built_in("measles", covariates=as_file(CENSUS)).arguments)
    assert design.graph.labels == ("01001", "35013", "35025")
    assert design.covariates["population"] == pytest.approx([-1, 1, 0])
    table = as_file("County,FIPS,MMR coverage (%)\nAutauga,1001,90\nLea,35025,80")
    design = design_of(built_in("measles", covariates=table, adjust="population").arguments)
    assert list(design.covariates) == ["population", "MMR_coverage"]
    assert design.covariates["MMR_coverage"] == pytest.approx([5, -5])
    assert len(lfim.models.county_codes()) == lfim.models.counties().shape[0]


def test_a_county_with_a_hyphen_is_no_wider_area():
    places = {
        12086: "Miami-Dade County, FL",
        11001: "District of Columbia, DC",
        9120: "Greater Bridgeport Planning Region, CT",
        49057: "Weber-Morgan, Utah",
        36061: "New York City, New York",
        22071: "Region 1, Louisiana",
    }
    content = "fips,name\n" + "\n".join(f'{code},"{name}"' for code, name in places.items())
    notes = " ".join(read_raw(as_file(content), built_in("measles")).notes)
    assert [name in notes for name in places.values()] == [False] * 3 + [True] * 3


def test_population_explains_part_of_the_clustering():
    model = lfim.models.built_in("measles", adjust="population")
    result = lfim.infer(model, example_data(model, {}, 1).observed, 200)
    # An independent program, on the Census graph and 2024's populations, found 0.123 (0.019) for β
    # and 0.65 (0.06) for population. The graph alone moves β by 0.012.
    assert result.estimate["beta"] == pytest.approx(0.123 - 0.012, abs=0.012)
    assert result.estimate["B_population"] == pytest.approx(0.65, abs=0.06)
    assert result.belief("beta > 0") > 0.95 and result.belief("beta > 0.16") == 0


def test_patterns_are_usual_under_the_model_and_show_one_large_cluster():
    graph, theta = lattice_graph(20, 20), {"beta": 0.15, "B": -0.3}
    model = lfim.models.ising(graph.matrix)
    usual = model.traits.raw.draw(theta, 1, np.random.default_rng(0))[0]
    assert patterns.misfits(patterns.pattern_check(model, graph, usual, theta, 0)) == []
    clumped = np.where(np.arange(400) < 100, 1, -1)
    assert patterns.patterns_of(graph, clumped) == [100, 1, 0]
    check = patterns.pattern_check(model, graph, clumped, theta, 0)
    assert "largest cluster: 100, against about" in patterns.verdict(check)


def test_a_tail_is_left_where_it_gets_costly_but_the_90_percent_region_is_not():
    def analysed(work_at):
        seen = []

        def simulate(theta, size, rng):
            seen.append(theta["a"])
            return theta["a"] + rng.standard_t(3, size)

        cost = lfim.Cost(work_at=work_at)
        start = {"start": lambda observed: {"a": 0}, "one_region": True}
        model = lfim.Model(simulate, {"a": (-np.inf, np.inf)}, ["s"], cost=cost, **start)
        return lfim.infer(model, [0], 500), max(seen)

    free, farthest = analysed(None)
    result, reached = analysed(lambda theta: np.exp(max(theta["a"], 0)))
    assert reached < 3.5 < 6 < farthest
    assert list(result.interval("a")) == pytest.approx(list(free.interval("a")), abs=0.05)
    assert warned(result, "The search stopped at a = ") and not warned(free, "stopped")
    assert result.interval("a", 0.99).open_high and not result.interval("a", 0.99).open_low
