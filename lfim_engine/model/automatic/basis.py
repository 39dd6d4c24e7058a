"""The columns of the auxiliary regression. They follow from the fixed columns alone."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from lfim_engine.arrays import Array
from lfim_engine.language.labels import Factor
from lfim_engine.language.text.design import Covariate, Design, Term

# These numbers enter δ, so a change to any of them belongs in the changelog.
# A column follows from those before it if less than this share of it is left.
COLLINEAR = 1e-9
# A curve in one covariate is a polynomial with a degree more than it has parameters, within these
# bounds. With several covariates, each has the lowest degree less one. The time of equations
# has the highest.
DEGREES = (3, 8)
# Curves stop adding columns at this number in all, or at half the rows.
MOST_COLUMNS = 24
# A factor with more levels gets no column for each. No model has so many parameters.
MOST_LEVELS = 40


class Column(NamedTuple):
    name: str
    words: str
    values: Array


class Groups:
    """The rows of each level of a factor, for a draw that shifts them or tilts them."""

    def __init__(self, factor: Factor, along: Column | None = None) -> None:
        self.name = factor.name + (f"_{along.name}" if along else "")
        self.words = factor.name + (f", in the slope on {along.words}" if along else "")
        self.count = len(factor.levels)
        self._codes = factor.codes
        weights = np.ones(len(factor.codes))
        if along:
            weights = (
                along.values - (np.bincount(self._codes, along.values) / factor.sizes)[self._codes]
            )
        lengths = np.sqrt(np.bincount(self._codes, np.square(weights)))
        self._units = weights / np.where(lengths > 0, lengths, 1)[self._codes]
        self._matrix = csr_array((self._units, (self._codes, np.arange(len(weights)))))

    def effects(self, columns: Array) -> Array:
        """Of each level, scaled to the spread of one row."""
        return self._matrix @ columns

    def fitted(self, effects: Array) -> Array:
        return self._units[:, None] * effects[self._codes]


class Basis:
    """Orthogonal columns, each what is new in it after those before it."""

    def __init__(self, rows: int, columns: Iterable[Column] = ()) -> None:
        self.columns: list[Column] = []
        self.redundant: list[str] = []
        self._units = np.empty((rows, 0))
        self._lengths = np.empty((0, 1))
        for column in (Column("mean", "a constant", np.ones(rows)), *columns):
            self.add(column)

    def add(self, column: Column) -> None:
        size = np.abs(column.values).max() or 1
        new = column.values / size
        length = np.linalg.norm(new)
        for _ in range(2):  # once more takes out the rounding error
            new = new - self._units @ (self._units.T @ new)
        left = float(np.linalg.norm(new))
        if left <= COLLINEAR * length:
            self.redundant.append(column.words)
            return
        self.columns.append(column)
        self._units = np.column_stack([self._units, new / left])
        self._lengths = np.vstack([self._lengths, left * size])

    def project(self, data: Array) -> Array:
        return self._units.T @ data

    def fitted(self, projections: Array) -> Array:
        return np.dot(self._units, projections)  # for one column, `@` does not use BLAS

    def coefficients(self, projections: Array) -> Array:
        return projections / self._lengths


def basis_of(design: Design, rows: int) -> tuple[Basis, list[Groups]]:
    terms = sorted(design.terms, key=lambda term: (len(term), term))
    curves = sorted(map(sorted, design.curves))
    groups = _groups(terms, curves)
    linear = [column for term in terms if _is_fixed(term) for column in _columns(term)]
    curved = [_curve(each, len(design.parameters)) for each in curves]
    basis = Basis(rows, linear)
    room = min(MOST_COLUMNS, rows // 2)
    for needed, _ in curved:
        for column in needed:
            basis.add(column)
    for column in itertools.chain(*(optional for _, optional in curved)):
        if len(basis.columns) >= room:
            break
        basis.add(column)
    for column in _between(groups[0], basis.columns) if groups else ():
        # Some of the levels must be left to show their spread.
        if len(basis.columns) < min(room, groups[0].count // 2):
            basis.add(column)
    return basis, groups


def spread_basis(design: Design, rows: int) -> Basis:
    fixed = (each for each in sorted(design.spreads) if not each.is_random)
    return Basis(rows, (column for each in fixed for column in _columns((each,))))


def _is_fixed(term: Term) -> bool:
    return bool(term) and not any(each.is_random for each in term)


def _columns(term: Term) -> Iterator[Column]:
    """The first level comes last, so that it is the one which the others make redundant."""
    choices = []
    for each in term:
        if each.numbers is not None:
            name = re.sub(r' == "?([^"]*)"?$', r"_\1", each.name)  # as a level's is
            choices.append([Column(name, each.name, each.numbers)])
        elif each.factor:
            levels = list(enumerate(each.factor.levels))
            choices.append(
                [
                    Column(f"{each.name}_{label}", each.name, 1.0 * (each.factor.codes == place))
                    for place, label in (*levels[1:], levels[0])
                ]
            )
    if math.prod(map(len, choices)) <= MOST_LEVELS:
        yield from map(_times, itertools.product(*choices))


def _times(columns: Iterable[Column]) -> Column:
    names, words, values = zip(*columns, strict=True)
    return Column(":".join(names), " × ".join(words), np.prod(values, axis=0))


def _curve(covariates: list[Covariate], parameters: int) -> tuple[list[Column], Iterator[Column]]:
    """The columns that it needs, and those that it takes while there is room."""
    fixed = [each for each in covariates if not each.is_random]
    smooth = [_evened(each) for each in fixed if _has_many_values(each)]
    steps = [column for each in fixed if not _has_many_values(each) for column in _columns((each,))]
    degree = (
        int(np.clip(parameters + 1, *DEGREES))
        if len(fixed) == 1
        else DEGREES[0] - (len(smooth) > 1)
    )
    degrees = [DEGREES[1] if each.is_time else degree for each in fixed if _has_many_values(each)]
    powers = [
        Column(f"{each.name}^{power}", f"a curve in {each.words}", each.values**power)
        for power in range(2, DEGREES[1] + 1)
        for each, highest in zip(smooth, degrees, strict=True)
        if power <= highest
    ]
    pairs = itertools.chain(
        itertools.combinations(smooth, 2),
        itertools.product([*smooth, *powers], steps),
        (pair for pair in itertools.combinations(steps, 2) if pair[0].words != pair[1].words),
    )
    return [*steps, *smooth], itertools.chain(powers, map(_times, pairs))


def _has_many_values(covariate: Covariate) -> bool:
    return covariate.numbers is not None and len(np.unique(covariate.numbers)) > 2


def _evened(covariate: Covariate) -> Column:
    """On whichever scale spreads its values most evenly, as the log does for doses."""
    assert covariate.numbers is not None
    distinct, places = np.unique(covariate.numbers, return_inverse=True)
    heights = (distinct - distinct[0]) / np.ptp(distinct)
    scales = {"{}": heights, "sqrt({})": np.sqrt(heights)}
    scales["log({})"] = np.log(distinct) if distinct[0] > 0 else np.log(heights + heights[1])
    evenness = {
        form: np.corrcoef(values, np.arange(len(values)))[0, 1] for form, values in scales.items()
    }
    form = max(evenness, key=evenness.__getitem__)
    values = 2 * (scales[form] - scales[form].min()) / np.ptp(scales[form]) - 1
    return Column(form.format(covariate.name), covariate.name, values[places])


def _groups(terms: list[Term], curves: list[list[Covariate]]) -> list[Groups]:
    """The coarsest first, and shifts before tilts."""
    found: dict[str, Groups] = {}
    for covariates in (*terms, *curves):
        numbers = [each for each in covariates if each.numbers is not None]
        tilts = [next(_columns(tuple(numbers[:1])))] if numbers else []
        for factor in (each.factor for each in covariates if each.is_random and each.factor):
            for along in (None, *tilts) if 1 < len(factor.levels) < len(factor.codes) else ():
                groups = Groups(factor, along)
                found.setdefault(groups.name, groups)
    return sorted(found.values(), key=lambda groups: (groups.count, groups.name))


def _between(groups: Groups, columns: list[Column]) -> list[Column]:
    """Each column's mean in each level (Mundlak, 1978), so that a ranking can weigh the slopes
    between and within levels. A column for their sizes does the same for the mean.
    """
    means = [groups.fitted(groups.effects(each.values[:, None]))[:, 0] for each in columns]
    sizes = np.square(groups.fitted(np.ones((groups.count, 1))))[:, 0]
    return [
        Column(f"size_{groups.name}", f"the sizes of {groups.words}", sizes),
        *(
            Column(f"{each.name}_between", f"{each.words} between levels", values)
            for each, values in zip(columns[1:], means[1:], strict=True)
        ),
    ]
