"""An analysis is one value, from which all that describes it is made."""

import dataclasses
import io
import json

import pytest
from conftest import as_file, built_in

import lfim_engine as lfim
from lfim_engine.analysis import DATA_FILE, Analysis, ExampleChoice, checked_analysis
from lfim_engine.model.settings.family import LoadedFile
from lfim_engine.model.settings.origin import FileId
from lfim_engine.plain_data import plain
from lfim_engine.reports.link import link_query
from lfim_engine.reports.methods import methods
from lfim_engine.reports.script import script

RING = "1,2\n2,3\n3,4\n4,1"


def on_graph(edges=RING, name="ring.csv", **settings):
    setup = built_in("ising", **settings)
    graph = LoadedFile.of(setup.family.file_settings["graph"], as_file(edges, name))
    return Analysis.of(
        setup.changed({"graph": graph}),
        {"edge_sum": 0.0, "spin_sum": 2.0},
        n_sims=19,
        window={"beta": (0.0, 1 / 3), "B": (-1.0, 1.0)},
        claims=["beta > 0.1"],
        example=ExampleChoice({"beta": 0.2, "B": 0.1}, 3),
    )


def test_it_is_frozen_through_and_through():
    analysis = on_graph()
    with pytest.raises(dataclasses.FrozenInstanceError):
        analysis.seed = 1
    for mapping in (analysis.observed, analysis.window, analysis.origin.settings, analysis.files):
        with pytest.raises(TypeError):
            mapping["x"] = 1
    assert len({analysis, on_graph()}) == 1


def test_it_comes_back_from_strict_json_and_from_a_saved_result():
    analysis = on_graph()
    text = json.dumps(plain(analysis), allow_nan=False, sort_keys=True)
    again = checked_analysis(json.loads(text))
    assert (again, again.key, link_query(again)) == (analysis, analysis.key, link_query(analysis))
    loaded = lfim.load(io.BytesIO(analysis.saved(analysis.run())))
    assert checked_analysis(loaded.provenance) == analysis


@pytest.mark.parametrize(
    "other",
    [
        on_graph(RING + "\n1,3"),
        on_graph(isolated=1),
        *(
            dataclasses.replace(on_graph(), **change)
            for change in (
                {"observed": {"edge_sum": 0.0, "spin_sum": 0.0}},
                {"n_sims": 20},
                {"depth": "tukey"},
                {"seed": 1},
                {"focus": "beta"},
                {"window": {"beta": (0.0, 0.3333333333333), "B": (-1.0, 1.0)}},
            )
        ),
    ],
)
def test_what_changes_the_contour_changes_the_key_and_the_link(other):
    assert other.key != on_graph().key
    assert link_query(other) != link_query(on_graph())
    with pytest.raises(lfim.InputError, match="this result's own"):
        other.saved(on_graph().run())


def test_what_leaves_the_contour_alone_leaves_the_key_alone():
    asked = dataclasses.replace(
        on_graph(rows=7),
        claims=["B < 0"],
        level=0.5,
        files={DATA_FILE: FileId.of(as_file("1"))},
    )
    assert asked.key == on_graph().key


def test_the_script_and_the_methods_say_the_same_analysis(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(RING, "ring.csv")
    analysis = dataclasses.replace(on_graph(isolated=2), seed=5)
    names = {}
    exec(script(analysis), names)
    result = analysis.run()
    assert names["result"].to_frame().equals(result.to_frame())
    words = methods(analysis, result)
    assert "field = yes, isolated = 2, graph from ring.csv" in words and "seed 5" in words
    assert "rows" not in words
