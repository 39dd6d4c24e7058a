"""Widgets whose values belong to the page's state, and go into and come out of its address.

Only these and the uploads may affect an analysis, since a reload or a link restores no other.
"""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from lfim_engine.dashboard.runtime import state, work
from lfim_engine.dashboard.runtime.link import Link
from lfim_engine.errors import InputError, one_of, quoted, real_number, whole_number
from lfim_engine.files.numbers import number_text, typed_number
from lfim_engine.reports.link import (
    FILE_SOURCES,
    PANEL_KEYS,
    RAW,
    TAB,
)

T = TypeVar("T")
Whole = TypeVar("Whole", bound=int | None)
# It draws a widget with a first value, and passes on `key` and any other keywords.
Draw = Callable[..., Any]
LONGEST_TEXT = 2000
# With a file, these boxes open on estimates and on settings that it gave, or take its rows. An edit
# may leave some of those in place, so the address never holds them.
_OPEN_ON_THE_DATA = {"plan.truth", "plan.values", "fit.rows"}
# These open on what the model offers, which may follow such settings. It holds them once typed.
_OPEN_ON_THE_MODEL = {"claims", "plan.claim", "training.ranges"}


class Controls:
    """One page's widgets.

    Each has a `key` that is stable across releases, because share links use it.
    """

    def __init__(self, page: str) -> None:
        self.state = state.enter(page)
        self.link = Link(self.state)
        # What readers of files doubted. The report repeats it.
        self.cautions: list[str] = []
        work.begin_request()

    def _widget(
        self,
        key: str,
        default: T,
        read: Callable[[str], T],
        draw: Draw,
        variant: str = "",
        spell: Callable[[T], str] = str,
    ) -> T:
        """`variant` gives the widget a separate memory, for one whose meaning depends on other
        choices. `read` refuses the text of a value that it cannot take.
        """
        choices, address = self.state.choices, self.state.address
        has_file = address.inputs.get("data") in FILE_SOURCES
        is_private = has_file and key in _OPEN_ON_THE_DATA
        # A private value does not carry over to other data, whose address would hold it.
        slot = choices.slot(key, f"{variant} {RAW}" if is_private else variant)
        text = choices.preset.pop(key, self.link.take(key))
        try:
            given = choices.value(slot, default, text, read)
        except InputError as error:
            self.link.refuse(f"{error} The page's own value is used for {key}.")
            given = default
        # The browser's value is overruled only if it is known to be out of date. So an edit counts
        # even if it is the first that reaches a server which has forgotten the visitor.
        if choices.drawn.get(slot, given) != given:
            st.session_state[slot] = given
        choices.drawn[slot] = value = draw(given, key=slot, on_change=self.state.touch)
        if value != given:
            choices.chosen[slot] = value
            address.edit()
            self.link.show_messages()
            if key == "model":  # what a link still holds was meant for the other one
                address.drop_link()
        addressed = address.panels if key in PANEL_KEYS else address.inputs
        addressed[key] = "" if value is None else spell(value)
        if is_private or (has_file and key in _OPEN_ON_THE_MODEL and value == default):
            del addressed[key]
        return value

    def tabs(self, labels: Mapping[str, str]) -> dict[str, Any]:
        """Containers by key, of which one is `open`."""
        keys = {label: key for key, label in labels.items()}
        boxes: list[Any] = []

        def draw(label: str, key: str, **more: Any) -> str:
            if key not in st.session_state:  # a new `default` would make it another widget
                st.session_state[key] = label
            boxes.extend(st.tabs(list(keys), key=key, **more))
            return next(text for text, box in zip(keys, boxes, strict=True) if box.open)

        def read(text: str) -> str:
            return labels.get(text, next(iter(keys)))

        self._widget(TAB, next(iter(keys)), read, draw, ",".join(labels), keys.__getitem__)
        return dict(zip(labels, boxes, strict=True))

    def choice(
        self,
        key: str,
        label: str,
        options: Mapping[str, str],
        default: str | None = None,
        variant: str = "",
        radio: bool = False,
        **more: Any,
    ) -> str:
        def draw(value: str, **own: Any) -> Any:
            widget: Any = st.radio if radio else st.selectbox
            keys, texts = list(options), _told_apart(options)
            return widget(label, keys, keys.index(value), texts.__getitem__, **own, **more)

        self.state.choices.forget_unless(key, variant, lambda value: value in options)
        usual = default or next(iter(options))
        places = self._places_of_labelled(options)

        def read(text: str) -> str:
            return one_of(key, places.get(text, text), options)

        return self._widget(key, usual, read, draw, variant, partial(_spelled_as, places))

    def open_choice(
        self, key: str, label: str, options: Mapping[str, str], variant: str, **more: Any
    ) -> str:
        """One of the options, the first by default, or any text that the visitor types."""
        places = self._places_of_labelled(options)

        def read(text: str) -> str:
            return places.get(text, text[:LONGEST_TEXT])

        def text_of(option: str) -> str:
            return options.get(option, option)

        def draw(value: str, **own: Any) -> Any:
            keys = list(dict.fromkeys([*options, value]))
            chosen = st.selectbox(
                label, keys, keys.index(value), text_of, accept_new_options=True, **own, **more
            )
            return read(chosen or "")

        spell = partial(_spelled_as, places)
        return self._widget(key, next(iter(options)), read, draw, variant, spell)

    def _places_of_labelled(self, options: Mapping[str, str]) -> dict[str, str]:
        """In centre[OJ] the label may come from a file, so the address holds only its place."""
        if self.state.address.inputs.get("data") != RAW:
            return {}
        return {f"#{place}": each for place, each in enumerate(options) if "[" in each}

    def several(
        self, key: str, label: str, options: Sequence[str], variant: str, **more: Any
    ) -> tuple[str, ...]:
        """In the order in which they were picked. A link holds them as a JSON list."""

        def read(text: str) -> list[str]:
            try:
                return [one_of(key, each, options) for each in json.loads(text)]
            except (TypeError, json.JSONDecodeError, RecursionError):
                raise InputError(f"{key} must be a list of names, not {quoted(text)}.") from None

        draw = partial(st.multiselect, label, options, **more)
        self.state.choices.forget_unless(key, variant, lambda value: set(value) <= set(options))
        return tuple(self._widget(key, list[str](), read, draw, variant, json.dumps))

    def whole(
        self,
        key: str,
        label: str,
        default: Whole,
        low: int,
        high: int,
        variant: str = "",
        **more: Any,
    ) -> int | Whole:
        """With None as its default, the box may be blank."""

        def read(text: str) -> Any:
            if default is None and not text:
                return None
            return whole_number(key, typed_number(text, key), low, high)

        draw = partial(st.number_input, label, low, high, **more)
        return self._widget(key, default and min(default, high), read, draw, variant)

    def slider(
        self,
        key: str,
        label: str,
        default: float,
        low: float,
        high: float,
        step: float,
        variant: str = "",
        **more: Any,
    ) -> float:
        def read(text: str) -> float:
            return real_number(key, typed_number(text, key), low, high)

        draw = partial(st.slider, label, low, high, step=step, **more)
        return self._widget(key, default, read, draw, variant)

    def text(self, key: str, label: str, default: str, variant: str = "", **more: Any) -> str:
        def checked(text: str) -> str:
            if len(text) > LONGEST_TEXT:
                raise InputError(
                    f"{key} has {len(text):,} characters; the limit is {LONGEST_TEXT:,}."
                )
            return text

        draw = partial(st.text_input, label, **more)
        return checked(
            self._widget(key, default, checked, draw, variant, lambda text: text[:LONGEST_TEXT])
        )

    def area(self, key: str, label: str, default: str, most: int, **more: Any) -> str:
        """The caller refuses a text of more than `most` characters, and the visitor keeps it."""
        draw = partial(st.text_area, label, label_visibility="collapsed", **more)
        return self._widget(key, default, str, draw, spell=lambda text: text[: most + 1])

    def number(
        self, key: str, label: str, default: float, what: str, variant: str = "", **more: Any
    ) -> float:
        """A text box, because a number box would round what it shows."""
        return typed_number(self.text(key, label, number_text(default), variant, **more), what)


def _spelled_as(places: Mapping[str, str], option: str) -> str:
    return next((place for place, each in places.items() if each == option), option)


def _told_apart(options: Mapping[str, str]) -> dict[str, str]:
    """Streamlit knows an option by its text, and takes the last of those that share one."""
    counts = Counter(options.values())
    return {key: text if counts[text] == 1 else f"{text} ({key})" for key, text in options.items()}
