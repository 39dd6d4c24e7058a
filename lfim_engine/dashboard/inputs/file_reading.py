"""The panel that shows how a file was read, and lets the visitor overrule each guess."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import plain, spoken
from lfim_engine.dashboard.runtime.state import stop
from lfim_engine.errors import InputError, OtherSetting, listed, quoted
from lfim_engine.files.account import Role, WhichColumns, cautions_among
from lfim_engine.files.numbers import NotANumber, typed_codes
from lfim_engine.files.preview import MOST_COLUMNS, Preview
from lfim_engine.files.questions import SHEET, WHICH_IS_WHICH, Question
from lfim_engine.files.tables.summaries import WhichRow
from lfim_engine.input_file import InputFile, Layout, checked_answers
from lfim_engine.language.headings import key
from lfim_engine.reports.link import setting_key

AUTOMATIC = {"": "Automatic"}
CODES = "Codes for missing"
MOST_ROWS_OFFERED = 5000
MOST_ROWS_TRIED = 20
SHOWN_ROWS = 8  # without scrolling
ROW_PIXELS = 28
MATCH_PIXELS = 170


class _Attempt(NamedTuple):
    file: InputFile
    value: Any  # it has `notes`
    error: InputError | None

    @property
    def preview(self) -> Preview | None:
        return self.file.previews[0] if self.file.previews else None

    @property
    def cautions(self) -> list[str]:
        return cautions_among(self.value.notes) if self.value else []


class FileReader:
    """`read(file)` returns something with `notes`. `identity` stands for all else that it uses.

    `wanted` are the columns that a model's text names.
    """

    def __init__(
        self,
        controls: Controls,
        key: str,
        read: Callable[..., Any],
        identity: Any,
        wanted: Sequence[str] = (),
    ) -> None:
        self._wanted = wanted
        self._controls = controls
        self._key = key
        self._read = read
        self._identity = identity

    def read(self, file: InputFile, place: DeltaGenerator) -> tuple[InputFile, Any]:
        """The file with the layout that was chosen, and what was read.

        The panel goes in `place`, under any message that it may answer. An error ends the page.
        """
        messages = place.container()
        attempt = self._attempt(file, Layout())
        if attempt.preview is not None:
            has_fault = attempt.error and not isinstance(attempt.error, WhichRow)
            needs_a_look = bool(has_fault or attempt.cautions) and not self._lacks_names(attempt)
            with place.expander(f"How {plain(file.name)} was read", expanded=needs_a_look):
                attempt = self._overruled(attempt)
                _show(attempt.preview or Preview())
            for caution in attempt.cautions:
                messages.warning(plain(caution))
        if isinstance(attempt.error, WhichRow):
            attempt = self._one_row(attempt.file, attempt.error)
        if self._lacks_names(attempt):
            self._match(attempt, messages)
        if isinstance(attempt.error, Question):
            self._ask(attempt.error, attempt.file.layout, messages)
        if isinstance(attempt.error, NotANumber):
            self._offer_as_code(attempt.error, attempt.file.layout, messages)
        if attempt.error:
            messages.error(plain(attempt.error))
            if isinstance(error := attempt.error, OtherSetting):
                values = {setting_key(name): value for name, value in error.settings.items()}
                messages.button(error.label, on_click=self._controls.state.preset, args=[values])
            stop()
        self._controls.cautions += attempt.cautions
        for note in attempt.value.notes:
            if note not in attempt.cautions or attempt.preview is None:
                st.caption(plain(note))
        return attempt.file, attempt.value

    def _lacks_names(self, attempt: _Attempt) -> bool:
        error = attempt.error
        is_asked = isinstance(error, Question) and error.key == WHICH_IS_WHICH
        return bool(self._wanted) and (is_asked or isinstance(error, WhichColumns))

    def _match(self, attempt: _Attempt, place: DeltaGenerator) -> None:
        """A box for each of the text's names, which fill in “Columns”. The page ends here."""
        options = _column_options(attempt)
        named = {key(option): j for j, option in enumerate(options)}
        lacking = listed(name for name in self._wanted if key(name) not in named)
        place.warning(plain(f"The file has no column called {lacking}. Say which is which."))
        row = place.container(horizontal=True, vertical_alignment="bottom")
        chosen = [
            row.selectbox(
                spoken(name),
                options,
                named.get(key(name)),
                key=f"{self._key}.match.{attempt.file.sha256}.{name}",
                on_change=self._controls.state.touch,
                placeholder="Its column",
                width=MATCH_PIXELS,
            )
            for name in self._wanted
        ]
        row.button(
            "Use these columns",
            type="primary",
            disabled=len(set(chosen) - {None}) < len(chosen),
            on_click=self._controls.state.preset,
            args=[{f"{self._key}.columns": json.dumps(chosen)}],
        )
        stop()

    def _ask(self, question: Question, layout: Layout, place: DeltaGenerator) -> None:
        """A button for each answer, which fills in the panel. The page ends here."""
        place.warning(plain(question.cause))
        row = place.container(horizontal=True)
        for answer in question.answers:
            earlier = () if answer.option == SHEET else layout.answers
            values = {f"{self._key}.{answer.option}": "; ".join([*earlier, answer.value])}
            slot = f"{self._key}.{answer.value}"
            row.button(
                plain(answer.meaning), slot, on_click=self._controls.state.preset, args=[values]
            )
        stop()

    def _offer_as_code(self, error: NotANumber, layout: Layout, place: DeltaGenerator) -> None:
        """The page ends here."""
        advice = f"If that stands for a missing value, add it under “{CODES}”."
        place.error(plain(f"{error} {advice}"))
        values = {f"{self._key}.missing": "; ".join([*layout.missing, error.cell])}
        label = plain(f"Read {quoted(error.cell)} as missing")
        place.button(
            label, f"{self._key}.code", on_click=self._controls.state.preset, args=[values]
        )
        stop()

    def _attempt(self, file: InputFile, layout: Layout, *more: Any) -> _Attempt:
        def attempt() -> _Attempt:
            laid_out = replace(file, layout=layout)
            try:
                return _Attempt(laid_out, self._read(laid_out, *more), None)
            except InputError as error:
                error.__context__ = error.__cause__ = None  # they would keep the whole table alive
                return _Attempt(laid_out, None, error.with_traceback(None))

        return work.own(
            [self._key, self._identity, file.name, file.sha256, layout.choices, more], attempt
        )

    def _overruled(self, attempt: _Attempt) -> _Attempt:
        """Each control's options come from reading the file under the controls before it."""
        file = attempt.file
        sheets = (attempt.preview or Preview()).sheets
        boxes = iter(st.columns(5 if len(sheets) > 1 else 4))
        layout = Layout()
        if len(sheets) > 1:
            with next(boxes):
                options = AUTOMATIC | {name: name for name in sheets}
                sheet = self._controls.choice(
                    f"{self._key}.sheet", "Sheet", options, variant=file.sha256
                )
            layout = Layout(sheet=sheet or None)
        variant = f"{file.sha256} {layout.sheet}"
        header_box, columns_box, codes_box, answers_box = boxes
        with answers_box:
            layout = replace(layout, answers=self._answers(variant))
        with header_box:
            layout = replace(layout, header=self._header(self._attempt(file, layout), variant))
        with codes_box:
            advice = "Such as `-99; n.d.`. Blanks, NA and the like are missing already."
            codes = self._controls.text(f"{self._key}.missing", CODES, "", file.sha256, help=advice)
            layout = replace(layout, missing=typed_codes([codes]))
        with columns_box:
            columns = self._columns(self._attempt(file, layout), f"{variant} {layout.header}")
        return self._attempt(file, replace(layout, columns=columns))

    def _answers(self, variant: str) -> tuple[str, ...]:
        advice = "The buttons under a question fill this in. Clear it to be asked again."
        text = self._controls.text(f"{self._key}.answers", "Answers", "", variant, help=advice)
        return checked_answers(text.split(";"))

    def _header(self, attempt: _Attempt, variant: str) -> int | None:
        options = AUTOMATIC | {"0": "None"}
        for line in (attempt.preview or Preview()).lines:
            options.setdefault(
                str(line.number), f"Line {line.number}: {quoted(' '.join(line.cells))}"
            )
        chosen = self._controls.choice(
            f"{self._key}.header", "Header row", options, variant=variant
        )
        return int(chosen) if chosen else None

    def _columns(self, attempt: _Attempt, variant: str) -> tuple[str, ...]:
        order = f": {listed(self._wanted)}" * bool(self._wanted)
        advice = plain(f"Pick them in the order in which the model takes them{order}.")
        return self._controls.several(
            f"{self._key}.columns",
            "Columns",
            _column_options(attempt),
            f"{variant} {self._wanted}",  # a choice for other names would go to the wrong ones
            placeholder="Automatic",
            help=advice,
        )

    def _one_row(self, file: InputFile, question: WhichRow) -> _Attempt:
        """It opens on the first that can be read, so that a bad one does not hide the rest."""
        labels = question.choices[:MOST_ROWS_OFFERED]
        options = {str(row): quoted(label).strip("'") for row, label in enumerate(labels, 1)}
        tried = list(options)[:MOST_ROWS_TRIED]
        usable = (row for row in tried if not self._attempt(file, file.layout, int(row)).error)
        row = self._controls.choice(
            f"{self._key}.row", "Which data set?", options, next(usable, None), file.sha256
        )
        return self._attempt(file, file.layout, int(row))


def _column_options(attempt: _Attempt) -> list[str]:
    """Columns that share a name go by their numbers."""
    names = (attempt.preview or Preview()).names
    counts = Counter(names)
    return [name if counts[name] == 1 else str(j + 1) for j, name in enumerate(names)]


def _show(preview: Preview) -> None:
    if not preview.lines:
        return
    width = max(len(line.cells) for line in preview.lines)
    rows = [
        [line.number, str(line.role), *line.cells, *[""] * (width - len(line.cells))]
        for line in preview.lines
    ]
    frame = pd.DataFrame(rows, columns=["Line", "Read as", *_headings(preview, width)])
    height = ROW_PIXELS * (min(len(rows), SHOWN_ROWS) + 1) + 10
    st.dataframe(
        frame, hide_index=True, height=height, row_height=ROW_PIXELS, key=f"preview {id(preview)}"
    )
    st.caption("Of a long file, this shows the start, the end, and lines that are not data.")


def _headings(preview: Preview, width: int) -> Sequence[str]:
    roles = [*preview.column_roles[:MOST_COLUMNS], *[None] * width][:width]
    words = {None: "", Role.DATA: ": used", Role.MISSING: ": empty"}
    return [f"Column {j + 1}{words.get(role, f': {role}')}" for j, role in enumerate(roles)]
