"""One data set's cells in a file of summaries, and the values that they hold."""

import math
from typing import Any, NamedTuple

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.numbers import FLAGS, Numbers, typed_column
from lfim_engine.files.tables.vocabulary import Vocabulary
from lfim_engine.language.headings import key
from lfim_engine.model.settings.setting import Setting
from lfim_engine.model.users_code import blamed_on

YES_OR_NO = {"yes": "yes", "true": "yes", "1": "yes", "no": "no", "false": "no", "0": "no"}


class Cell(NamedTuple):
    text: str
    line: int


class Entry(NamedTuple):
    """One data set's cells, by the model's own names."""

    label: str
    cells: dict[str, Cell]


class NoValue(InputError):
    """A data set lacks a summary."""


def settings_in(entry: Entry, vocabulary: Vocabulary, sheet: Sheet) -> dict[str, Any]:
    """A blank, or any other mark of a missing value, gives no setting."""
    settings = {}
    for name, cell in entry.cells.items():
        setting = vocabulary.settings.get(name)
        if setting and (cell.text in setting.choices or not sheet.numbers.is_missing(cell.text)):
            settings[name] = setting_from(setting, cell.text, sheet.numbers)
        elif setting:
            sheet.account.note(f"The file's {name} is missing, so it counts as not given.")
    return settings


def setting_from(setting: Setting, text: str, numbers: Numbers) -> Any:
    """A setting's value from its text in a file, a link or an option."""
    if setting.kind in (int, float):
        return setting.checked(numbers.read(text, setting.name))
    if setting.kind is tuple:
        return setting.checked(text if setting.holds_labels else typed_column(text, setting.name))
    answer = YES_OR_NO.get(key(text))
    if setting.kind is bool:
        return setting.checked(answer == "yes" if answer else text)
    if text in setting.choices:
        return text
    spellings = {
        key(words): value for value, label in setting.choices.items() for words in (label, value)
    }
    return setting.checked(spellings.get(key(text)) or spellings.get(answer or "") or text)


def summaries_in(entry: Entry, vocabulary: Vocabulary, sheet: Sheet) -> dict[str, float]:
    observed = {}
    for summary, conventions in vocabulary.conventions.items():
        used = next((each for each in conventions if each.names[0] in entry.cells), None)
        if used is None:
            continue
        name = used.names[0]
        text, line = entry.cells[name]
        value = sheet.numbers.read(text, f"On line {line}, {name}")
        if math.isnan(value):
            continue
        with blamed_on(f"Converting {name}"):
            observed[summary] = float(used.convert(value))
        if text.endswith(tuple(FLAGS)):
            sheet.account.note(f"The mark after {quoted(text)} was passed over.")
        if used.note:
            sheet.account.note(used.note)
    if missing := [name for name in vocabulary.summaries if name not in observed]:
        raise NoValue(
            f"The file has no value for {listed(missing)}. The model needs "
            f"{listed(vocabulary.summaries)}."
        )
    return observed
