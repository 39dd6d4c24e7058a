"""A table of two rows and two columns, whose labels say which summary each cell is."""

from collections.abc import Sequence
from itertools import product

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.numbers import is_number
from lfim_engine.files.tables.entries import YES_OR_NO, Cell
from lfim_engine.files.tables.footers import is_total
from lfim_engine.files.tables.vocabulary import Vocabulary
from lfim_engine.language.headings import key

Labels = Sequence[str]
Levels = list[Labels]  # the labels that a factor's first level may have, and those of its second

_NEGATIONS = ("no", "not", "non", "un", "without")


def crossed_cells(
    rows: Sequence[tuple[int, list[str]]], vocabulary: Vocabulary
) -> tuple[list[tuple[str, Cell]], str] | None:
    """The cells by name, with any settings in further columns, and a note on how they were read.

    None if the rows are no such table.
    """
    body = [(line, row) for line, row in rows[1:] if not is_total(row[0])]
    if len(body) != 2 or len(body[0][1]) != len(body[1][1]) or len(vocabulary.summaries) != 4:
        return None
    heading = rows[0][1]
    if len(heading) == len(body[0][1]) - 1:
        heading = ["", *heading]
    if len(heading) != len(body[0][1]) or is_number(heading[0]):
        return None
    names = {j: vocabulary.name(heading[j]) for j in range(1, len(heading))}
    settings = {j: name for j, name in names.items() if name and name in vocabulary.settings}
    columns = [j for j in names if j not in settings and not is_total(heading[j])]
    if len(columns) != 2 or not all(is_number(row[j]) for _, row in body for j in columns):
        return None
    row_labels = [row[0] for _, row in body]
    column_labels = [heading[j] for j in columns]
    summaries = _summaries(heading[0], row_labels, column_labels, vocabulary)
    named, meanings = [], []
    for summary, ((line, row), j) in zip(summaries, product(body, columns), strict=True):
        named.append((summary, Cell(row[j], line)))
        meanings.append(f"{summary} is {quoted(row[0])} and {quoted(heading[j])}")
    for j, name in settings.items():
        if not vocabulary.settings[name].from_data:  # a size would be the row's, not the table's
            named += [(name, Cell(row[j], line)) for line, row in body]
    return named, f"The table was read by its labels: {'; '.join(meanings)}."


def _summaries(corner: str, rows: Labels, columns: Labels, vocabulary: Vocabulary) -> list[str]:
    """Those of the four cells, row by row, if the labels can be read in just one way."""
    summary_at = {(each.first, each.second): name for name, each in vocabulary.crossings.items()}
    firsts = list(dict.fromkeys(first for first, _ in summary_at))
    seconds = list(dict.fromkeys(second for _, second in summary_at))
    readings = []
    if len(summary_at) == 4 and len(firsts) == len(seconds) == 2:
        row_first, row_second = _levels(rows, corner, [firsts, seconds])
        column_first, column_second = _levels(columns, "", [firsts, seconds])
        if row_first and column_second:
            readings.append([summary_at[at] for at in product(row_first, column_second)])
        if row_second and column_first:
            readings.append([summary_at[b, a] for a, b in product(row_second, column_first)])
    if len(readings) == 1:
        return readings[0]
    advice = f"Put the values under the names {listed(vocabulary.summaries)}"
    if summary_at:
        one, other = (listed(quoted(level[0]) for level in each) for each in (firsts, seconds))
        advice += f", or label the table {one} one way and {other} the other"
    raise InputError(
        f"The rows {listed(map(quoted, rows))} and the columns {listed(map(quoted, columns))} do "
        f"not show which cell is which. {advice}."
    )


def _levels(labels: Labels, title: str, factors: list[Levels]) -> list[Levels | None]:
    """For each factor, the levels of two labels, or None if they are not that factor's.

    A yes and a no belong to the factor that their title names, and failing that to either.
    """
    yes = _affirmed(labels)
    if any(named := [_by_words(labels, factor) for factor in factors]) or yes is None:
        return named
    titled = [title, ""] if yes == 0 else ["", title]
    if any(named := [_by_words(titled, factor) for factor in factors]):
        return named
    return [factor if yes == 0 else factor[::-1] for factor in factors]


def _by_words(labels: Labels, factor: Levels) -> Levels | None:
    """One known label is enough, since the other then has the other level."""
    words = [set(map(key, level)) for level in factor]
    first, second = map(key, labels)
    is_in_order = first in words[0] or second in words[1]
    is_reversed = first in words[1] or second in words[0]
    if is_in_order == is_reversed:
        return None
    return factor if is_in_order else factor[::-1]


def _affirmed(labels: Labels) -> int | None:
    """Which of two labels says yes where the other says no, as "stroke" beside "no stroke"."""
    keys = [key(label) for label in labels]
    for i, (own, other) in enumerate((keys, keys[::-1])):
        is_answer = (YES_OR_NO.get(own), YES_OR_NO.get(other)) == ("yes", "no")
        if is_answer or any(other == word + own for word in _NEGATIONS):
            return i
    return None
