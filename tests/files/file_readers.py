"""Each reader, for a file's content."""

import io

import openpyxl
import pytest
from conftest import as_file, built_in

from lfim_engine.errors import Caution
from lfim_engine.files.graphs import edges
from lfim_engine.files.questions import Question
from lfim_engine.model.settings.family import LoadedFile
from lfim_engine.models import reading as readers


def setup(name, graph=None, **settings):
    """`graph` is the content of an edge list."""
    plain = built_in(name, **settings)
    if graph is None:
        return plain
    return plain.changed(
        {"graph": LoadedFile.of(plain.family.file_settings["graph"], as_file(graph))}
    )


def read_observed(content, *arguments):
    return readers.read_observed(as_file(content), *arguments)


def read_raw(content, model, columns=(), **layout):
    return readers.read_raw(as_file(content, columns=tuple(columns), **layout), model)


def read_edges(content, **layout):
    reading = edges.read_edges(as_file(content, **layout))
    return reading.value, reading.notes


def workbook(*rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


def asked(read, *arguments, **options):
    """The question that a reading stops with."""
    with pytest.raises(Question) as stop:
        read(*arguments, **options)
    return stop.value


def told(notes):
    return " ".join(notes)


def cautions(notes):
    return " ".join(note for note in notes if isinstance(note, Caution))
