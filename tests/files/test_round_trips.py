"""Random tables and graphs in random layouts read back as the same values, or with a message.

A message is an error or a caution. A plain note does not excuse other values.
"""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
from conftest import as_file
from file_readers import read_raw, setup, workbook
from scipy import sparse

import lfim_engine as lfim
from lfim_engine.files.graphs.edges import read_edges
from lfim_engine.files.tables.samples import Needs, read_columns
from lfim_engine.files.tables.simulations import read_simulations

FILES = 400


def pick(rng, *options):
    return options[rng.integers(len(options))]


def random_values(rng, rows, columns):
    return pick(
        rng,
        rng.normal(size=(rows, columns)).round(rng.integers(1, 6)),
        rng.integers(0, 6, size=(rows, columns)),
        rng.integers(1000, 3000, size=(rows, columns)),
        np.exp(rng.normal(0, 4, size=(rows, columns))).round(6),
    ).astype(float)


def as_text(rng, rows, comments=True):
    """The rows with some separator, decimal mark, quoting, comments, line end and encoding."""
    has_spaces = any(
        isinstance(cell, str) and (" " in cell or not cell) for r in rows for cell in r
    )
    separator = pick(rng, ",", ";", "\t", "|", "," if has_spaces else " ")
    mark = pick(rng, ".", ",") if separator == ";" else "."
    quote = pick(rng, "", '"')

    def spelt(cell):
        if isinstance(cell, str):
            return f"{quote}{cell}{quote}"
        return f"{cell:.12g}".replace(".", mark)

    lines = [separator.join(map(spelt, row)) for row in rows]
    for _ in range(rng.integers(3) * comments):
        comment = pick(rng, "# ", "#", "% ") + pick(rng, "checked in May", lines[-1])
        lines.insert(rng.integers(len(lines) + 1), comment)
    text = pick(rng, "\n", "\r\n").join(lines) + pick(rng, "", "\n")
    return text.encode(pick(rng, "utf-8", "utf-8-sig", "utf-16"))


def written_table(rng, values, names, needs_header=False):
    if rng.random() < 0.15:
        orients = ["columns", "index", "records", "split", "table"]
        return pd.DataFrame(values, columns=names).to_json(orient=pick(rng, *orients))
    rows = values.tolist()
    header = list(names) if needs_header else pick(rng, list(names), None, [0, 1][: len(names)])
    labels = pick(rng, None, "numbers", "words") if header == list(names) else None
    if labels == "numbers":
        rows = [[i, *row] for i, row in enumerate(rows, pick(rng, 0, 1))]
        header = ["", *header]
    if labels == "words":
        rows = [[f"P{i}", *row] for i, row in enumerate(rows)]
        header = ["plot", *header]
        footers = [["Total", *values.sum(0)], ["Mean", *values.mean(0).round(3)]]
        rows += [row for row in footers if rng.random() < 0.4]
    if header == list(names) and rng.random() < 0.2:
        rows = [["(mm)"] * len(names), *rows]
    rows = [header, *rows] if header else rows
    # A title above a lone 0 is just how a header above a first value looks.
    if header and header != [0] and rng.random() < 0.2:
        rows = [["Results of the trial"], *rows, ["Source: our own survey"]]
    return workbook(*rows) if rng.random() < 0.1 else as_text(rng, rows)


def sample_case(rng):
    names = ["height", "mass"][: pick(rng, 1, 2)]
    values = random_values(rng, rng.integers(4, 40), len(names))
    content = written_table(rng, values, names)

    def read():
        reading = read_columns(as_file(content), Needs(["x", "y"][: len(names)]))
        return reading.value, reading.notes

    return content, values, read


def simulation_case(rng):
    values = random_values(rng, rng.integers(5, 60), 3)
    content = written_table(rng, values, ["mu", "s1", "s2"], needs_header=True)

    def read():
        reading = read_simulations(as_file(content))
        return reading.value.to_numpy(), reading.notes

    return content, values, read


def written_graph(rng, matrix):
    size = len(matrix)
    names = pick(rng, list(range(size)), list(range(1, size + 1)), list("abcdefghijkl"[:size]))
    ends = [pick(rng, (a, b), (b, a)) for a, b in rng.permutation(np.argwhere(np.triu(matrix)))]
    edges = [[names[a], names[b]] for a, b in ends]
    alone = [names[i] for i in np.flatnonzero(~matrix.any(axis=0))]
    form = pick(rng, "edges", "edges", "matrix", "GAL", "MatrixMarket", "networkx")
    if form == "edges":
        header = pick(rng, [], [["from", "to"]], [["node", "other"]], [["tree_a", "tree_b"]])
        return as_text(rng, [*header, *edges, *([name] for name in alone)])
    if form == "matrix":
        labelled = [[name, *row] for name, row in zip(names, matrix.tolist(), strict=True)]
        from_r = [f"V{j + 1}" for j in range(size)]
        layouts = [matrix.tolist(), [["", *names], *labelled], [from_r, *matrix.tolist()]]
        return as_text(rng, pick(rng, *layouts))
    if form == "GAL":
        lines = [pick(rng, f"{size}", f"0 {size} plots ID")]
        for name, row in zip(names, matrix, strict=True):
            lines += [f"{name} {row.sum()}", " ".join(str(names[j]) for j in np.flatnonzero(row))]
        return "\n".join(lines)
    if form == "networkx":
        return "\n".join(f"{a} {b} {{}}" for a, b in [*edges, *zip(alone, alone, strict=True)])
    buffer = io.BytesIO()
    scipy.io.mmwrite(buffer, pick(rng, matrix, sparse.coo_array(matrix)))
    return buffer.getvalue()


def graph_case(rng):
    size = rng.integers(3, 13)
    upper = np.triu(rng.random((size, size)) < rng.uniform(0.1, 0.6), 1)
    upper[0, rng.integers(1, size)] = True
    matrix = (upper | upper.T).astype(int)
    content = written_graph(rng, matrix)

    def read():
        reading = read_edges(as_file(content))
        return reading.value.matrix.toarray(), reading.notes

    return content, matrix, read


def grid_case(rng):
    height, width = rng.integers(2, 8, size=2)
    is_plus = rng.random((height, width)) < 0.5
    words = pick(rng, (-1, 1), (0, 1), ("N", "Y"), ("healthy", "infected"), ("FALSE", "TRUE"))
    rows = [[words[int(each)] for each in row] for row in is_plus]
    corner = pick(rng, "", "row", "Plot")
    numbered = [[corner, *range(1, width + 1)], *([i, *row] for i, row in enumerate(rows, 1))]
    lettered = [[corner, *"ABCDEFG"[:width]], *([f"r{i}", *row] for i, row in enumerate(rows))]
    long = [[i + 1, j + 1, rows[i][j]] for i, j in rng.permutation(np.argwhere(is_plus >= 0))]
    content = as_text(rng, pick(rng, rows, numbered, lettered, [["row", "col", "state"], *long]))

    def read():
        reading = read_raw(content, setup("ising"))
        return reading.data.raw.reshape(reading.settings["rows"], -1), reading.notes

    return content, np.where(is_plus, 1, -1), read


# A reader that refused every file would never be wrong in silence, so most must be read right. A
# third of the samples have a header of numbers, which the file alone cannot settle.
@pytest.mark.parametrize(
    ("case", "least_share"),
    [(sample_case, 2 / 3), (simulation_case, 0.95), (graph_case, 0.95), (grid_case, 0.95)],
)
def test_a_file_reads_back_the_same_or_with_a_message(case, least_share):
    same = 0
    for seed in range(FILES):
        content, expected, read = case(np.random.default_rng(seed))
        try:
            values, notes = read()
        except lfim.InputError:
            continue
        is_same = values.shape == expected.shape and np.allclose(values, expected, 1e-9, 0)
        assert is_same, (seed, content, notes)
        same += is_same
    assert same >= least_share * FILES
