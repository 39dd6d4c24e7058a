"""A first model for a table: a regression of one column on others, for its user to change."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.tables.survey import Column, Kind
from lfim_engine.language.headings import key, without_unit
from lfim_engine.language.labels import label_of
from lfim_engine.language.parsing import in_latin

# A factor with more levels gets a draw for each, in place of a parameter.
MOST_FIXED_LEVELS = 6
# So many covariates are offered at first.
USUAL_COVARIATES = 4
# Whole numbers that come this near to 0 are taken for counts.
LOW_COUNT = 3
LONGEST_NAME = 24
# These would read as part of an expression.
_NOT_NAMES = ("and", "or", "not", "in", "by", "pi", "inf", "integer", "sample", "series")


class Law(NamedTuple):
    title: str
    draw: str  # of the {centre} and the {spread}
    spread: str = ""


LAWS = {
    "normal": Law("Measurements", "normal({centre}, {spread})", "sigma"),
    "lognormal": Law("Positive and skewed", "lognormal({centre}, {spread})", "sigma"),
    "counts": Law("Counts", "neg_binomial_2(exp({centre}), {spread})", "phi"),
    "binary": Law("Yes or no", "bernoulli(expit({centre}))"),
}


def responses_among(columns: Sequence[Column]) -> list[Column]:
    if responses := [each for each in columns if each.kind is Kind.NUMBERS]:
        return responses
    headers = listed(quoted(each.header) for each in columns)
    raise InputError(f"A response must be numbers, or yes and no. None of {headers} is.")


def laws_for(response: Column) -> list[str]:
    """Those that could give its values, the likeliest first."""
    values = response.values[~response.is_missing]
    if set(values) == {0, 1}:
        return ["binary"]
    laws = ["normal", *["lognormal"] * bool(values.min() > 0)]
    if values.min() >= 0 and not (values % 1).any():
        laws.insert(0 if values.min() <= LOW_COUNT else len(laws), "counts")
    return laws


def covariates_for(response: Column, columns: Iterable[Column]) -> list[Column]:
    """Labels that mostly stand once are names, and explain nothing."""
    rows = ~response.is_missing
    return [
        each
        for each in columns
        if each is not response
        and 1 < len(each.levels(rows)) <= rows.sum() / (2 if each.kind is Kind.LABELS else 1)
    ]


def starting_text(response: Column, covariates: Sequence[Column], law: str) -> str:
    """A factor's effects are measured from its first level, as in R."""
    rows = ~np.any([each.is_missing for each in (response, *covariates)], axis=0)
    if not rows.any():
        raise InputError("No row has a value in all of those columns.")
    text = _Text([response, *covariates])
    intercept = text.parameter("intercept" if covariates else "centre")
    terms = [intercept]
    for each in covariates:
        terms += text.effects(each, each.levels(rows))
    _, draw, spread = LAWS[law]
    spread = spread and text.parameter(spread, " > 0")
    target, centre = text.names[response.header], intercept
    if covariates:
        centre = text.new_name("centre")
        text.steps.append(f"{centre} = {_sum_of(terms)}")
    else:
        size = text.new_name("n")
        text.declarations.append(f"constant {size} = 100  # the file sets it")
        target += f"[1:{size}]"
    lines = [
        "# A first model. Change it to say how your data arise.",
        *text.declarations,
        "",
        *text.steps,
        f"{target} ~ {draw.format(centre=centre, spread=spread)}",
        f"observe {text.column(response)}",
    ]
    return "\n".join(lines) + "\n"


def _sum_of(terms: list[str]) -> str:
    return " + ".join(terms) if len(terms) <= 2 else "(" + "\n  + ".join(terms) + ")"


class _Text:
    def __init__(self, columns: Sequence[Column]) -> None:
        self._taken = set(_NOT_NAMES)
        self.names = {each.header: self.new_name(without_unit(each.header)) for each in columns}
        self.steps: list[str] = []
        self.declarations = [
            f"{'factor' if each.kind is Kind.LABELS else 'data'} {self.column(each)}"
            for each in columns[1:]
        ]

    def new_name(self, words: str) -> str:
        name = "_".join(re.findall(r"[^\W_]+", in_latin(words)))[:LONGEST_NAME]
        name = name if name[:1].isalpha() else f"x{name}"
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def column(self, column: Column) -> str:
        """With its heading, where its name would not find that."""
        name = self.names[column.header]
        alike = [header for header in self.names if key(header) == key(name)]
        if name == column.header or alike == [column.header]:
            return name
        return f'{name} = "{label_of(column.header)}"'

    def parameter(self, words: str, limit: str = "") -> str:
        name = self.new_name(words)
        self.declarations.append(f"parameter {name}{limit}")
        return name

    def effects(self, column: Column, levels: Sequence[str]) -> list[str]:
        """Its terms in the sum."""
        name = self.names[column.header]
        if column.kind is not Kind.LABELS:
            return [f"{self.parameter(f'per {name}')} * {name}"]
        if len(levels) <= MOST_FIXED_LEVELS:
            effects = {label: self.parameter(f"{name} {label}") for label in levels[1:]}
            return [f'{effect} * ({name} == "{label}")' for label, effect in effects.items()]
        spread, shift = self.parameter(f"sd {name}", " > 0"), self.new_name(f"shift {name}")
        self.steps.append(f"{shift}[{name}] ~ normal(0, {spread})")
        return [f"{shift}[{name}]"]
