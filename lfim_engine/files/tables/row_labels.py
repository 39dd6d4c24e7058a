"""What to call each row of a table."""

from collections import Counter
from collections.abc import Sequence

from lfim_engine.files.numbers import is_number


def row_labels(
    rows: Sequence[tuple[int, list[str]]], columns: Sequence[int]
) -> tuple[list[str], tuple[int, ...]]:
    """A different label for each (line, cells), and which of the spare `columns` they are from.

    They take as many columns of text as tell the rows apart. Failing those, a first column of
    numbers is taken for codes.
    """
    texts = [j for j in columns if any(row[j] and not is_number(row[j]) for _, row in rows)]

    def joined(chosen: Sequence[int]) -> list[str]:
        return [", ".join(filter(None, (row[j] for j in chosen))) for _, row in rows]

    used: list[int] = []
    for j in texts or [j for j in columns if j == 0]:
        if len(set(joined([*used, j]))) > len(set(joined(used))):
            used.append(j)
    if len(rows) > 1:
        used = used or texts[:1]
    labels = joined(used)
    counts = Counter(labels)
    distinct = [
        label if label and counts[label] == 1 else f"{label}, line {line}".removeprefix(", ")
        for label, (line, _) in zip(labels, rows, strict=True)
    ]
    return distinct, tuple(used)
