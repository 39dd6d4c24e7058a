"""Widgets whose values survive a change of page, and go into and come out of a share link."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar
from urllib.parse import urlencode

import streamlit as st

from lfim_engine.analysis import Analysis
from lfim_engine.dashboard.display import plain
from lfim_engine.errors import InputError, listed, one_of, quoted, real_number, whole_number
from lfim_engine.files.numbers import Numbers, number_text, typed_number
from lfim_engine.files.summaries import setting_from
from lfim_engine.reports.link import link_query, setting_key
from lfim_engine.simulation.input_file import InputFile
from lfim_engine.simulation.settings import Setting

T = TypeVar("T")
LONGEST_TEXT = 2000
LONGEST_PASTE = 1_000_000


class Controls:
    """One page's widgets.

    Each has a `key` that is stable across releases, because share links use it.
    """

    def __init__(self, page: str) -> None:
        self._page = page
        self._notices = st.container()
        self.spelled: dict[str, str] = {}  # the widgets' values, as a share link says them
        self._chooses_model = False
        self._kept: dict[str, Any] = st.session_state.setdefault("kept", {})
        self._drawn_before: set[str] = self._kept.get("drawn", set())
        self._drawn = self._kept["drawn"] = set[str]()
        query = {
            key: value
            for key, value in st.query_params.items()
            if key not in ("embed", "embed_options")
        }
        if query and query != self._kept.get(f"{page}.query"):
            self._kept |= {
                f"{page}.query": query,
                f"{page}.pending": dict(query),
                f"{page}.refused": [],
            }
        self._pending: dict[str, str] = self._kept.setdefault(f"{page}.pending", {})
        self._refused: list[str] = self._kept.setdefault(f"{page}.refused", [])
        for text in self._refused:
            self._notices.error(text)

    def refuse(self, cause: str) -> None:
        self._refused.append(plain(f"This is not the analysis in the link. {cause}"))
        self._notices.error(self._refused[-1])

    def from_link(self, key: str) -> str | None:
        return self._pending.pop(key, None)

    def expects(self, key: str) -> bool:
        """Whether a link is waiting for this file."""
        return f"{key}.sha256" in self._pending or f"{self._page}.{key}.wanted" in self._kept

    def finish_link(self) -> None:
        """Report the link's values that no widget took."""
        if self._pending:
            self.refuse(
                f"It has values that this page does not use: {listed(map(quoted, self._pending))}."
            )
            self._pending.clear()

    def begin_panels(self) -> None:
        """The widgets so far made the analysis, which speaks for them in a link."""
        self._chooses_model = "model" in self.spelled
        self.spelled.clear()

    def link(self, analysis: Analysis | None = None) -> str:
        """The analysis, and then the options of the panels that show it."""
        query = link_query(analysis) if analysis else {}
        if not self._chooses_model:  # the page's address says which
            query.pop("model", None)
        panels = {key: text for key, text in self.spelled.items() if key not in query}
        return f"{st.context.url or ''}?{urlencode(query | panels)}"

    def preset(self, values: Mapping[str, Any]) -> None:
        """Set widgets by key, from a button's callback."""
        self._pending.update({key: str(value) for key, value in values.items()})

    def _widget(
        self,
        key: str,
        default: T,
        read: Callable[[str], T],
        draw: Callable[[str], Any],
        variant: str = "",
    ) -> T:
        """`variant` gives the widget a separate memory, for one whose default depends on other
        choices.
        """
        state = f"{self._page}.{key}/{variant}" if variant else f"{self._page}.{key}"
        if (text := self.from_link(key)) is not None:
            try:
                st.session_state[state] = read(text)
            except InputError as error:
                self.refuse(f"{error} The page's own value is used for {key}.")
        # The browser forgets a widget that a stopped run left out, and would bring it back at its
        # minimum.
        if state not in st.session_state or state not in self._drawn_before:
            st.session_state[state] = st.session_state.get(state, self._kept.get(state, default))
        self._drawn.add(state)
        self._kept[state] = value = draw(state)
        self.spelled[key] = str(value)
        return value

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
        def draw(state: str) -> Any:
            if st.session_state[state] not in options:
                st.session_state[state] = next(iter(options))
            widget: Callable[..., Any] = st.selectbox
            if radio:
                widget = st.radio
            return widget(label, list(options), format_func=options.__getitem__, key=state, **more)

        return self._widget(
            key,
            default or next(iter(options)),
            lambda text: one_of(key, text, options),
            draw,
            variant,
        )

    def several(
        self, key: str, label: str, options: Sequence[str], variant: str, **more: Any
    ) -> tuple[str, ...]:
        """In the order in which they were picked. A link holds them as a JSON list."""

        def read(text: str) -> list[str]:
            try:
                return [one_of(key, each, options) for each in json.loads(text)]
            except (TypeError, json.JSONDecodeError, RecursionError):
                raise InputError(f"{key} must be a list of names, not {quoted(text)}.") from None

        def draw(state: str) -> Any:
            if not set(st.session_state[state]) <= set(options):
                st.session_state[state] = []
            return st.multiselect(label, options, key=state, **more)

        return tuple(self._widget(key, [], read, draw, variant))

    def whole(
        self,
        key: str,
        label: str,
        default: int,
        low: int,
        high: int,
        variant: str = "",
        **more: Any,
    ) -> int:
        def read(text: str) -> int:
            return whole_number(key, typed_number(text, key), low, high)

        return self._widget(
            key,
            min(default, high),
            read,
            lambda state: st.number_input(label, low, high, key=state, **more),
            variant,
        )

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

        return self._widget(
            key,
            default,
            read,
            lambda state: st.slider(label, low, high, step=step, key=state, **more),
            variant,
        )

    def text(self, key: str, label: str, default: str, variant: str = "", **more: Any) -> str:
        def checked(text: str) -> str:
            if len(text) > LONGEST_TEXT:
                raise InputError(
                    f"{key} has {len(text):,} characters; the limit is {LONGEST_TEXT:,}."
                )
            return text

        return checked(
            self._widget(
                key,
                default,
                checked,
                lambda state: st.text_input(label, key=state, **more),
                variant,
            )
        )

    def number(
        self, key: str, label: str, default: float, what: str, variant: str = "", **more: Any
    ) -> float:
        """A text box, because a number box would round what it shows."""
        return typed_number(self.text(key, label, number_text(default), variant, **more), what)

    def setting(self, setting: Setting, variant: str) -> Any:
        key = setting_key(setting.name)
        label = plain(setting.label)
        more: dict[str, Any] = {"variant": variant, "help": setting.help and plain(setting.help)}
        if setting.kind is str:
            return self.choice(key, label, setting.choices, setting.default, **more)
        if setting.kind is bool:
            options = {"True": "Yes", "False": "No"}
            return self.choice(key, label, options, str(setting.default), **more) == "True"
        if setting.kind is int:
            return self.whole(key, label, setting.default, *setting.whole_limits, **more)
        text = self.text(key, label, str(setting.default).removesuffix(".0"), **more)
        return setting_from(setting, text.strip(), Numbers())

    def file(
        self, key: str, label: str, linked: bool = False, paste: bool = True, **more: Any
    ) -> InputFile | None:
        """An upload or pasted text.

        A `linked` file is named in share links by its SHA-256, and asked for when one is opened.
        """
        state = f"{self._page}.{key}"
        if linked and (wanted := self.from_link(f"{key}.sha256")):
            self._kept[f"{state}.wanted"] = wanted
        st.file_uploader(
            label, key=f"{state}.upload", on_change=self._take, args=(state, "upload"), **more
        )
        if paste:
            with st.popover("Paste instead", width="stretch"):
                st.text_area(
                    "Paste the file's contents",
                    key=f"{state}.paste",
                    max_chars=LONGEST_PASTE,
                    on_change=self._take,
                    args=(state, "paste"),
                )
        upload: InputFile | None = self._kept.get(state)
        # Kept from before a change of page, or pasted.
        if upload and not st.session_state[f"{state}.upload"]:
            st.button(
                f"Forget {plain(upload.name)}",
                key=f"{state}.forget",
                on_click=self._kept.pop,
                args=(state, None),
                type="tertiary",
            )
        if (wanted := self._kept.get(f"{state}.wanted")) and (
            upload is None or upload.sha256 != wanted
        ):
            cause = (
                "The link needs a file"
                if upload is None
                else "That is not the link's file. It needs the one"
            )
            st.warning(plain(f"{cause} with SHA-256 {wanted[:64]}. Upload it above."))
            st.button(
                "Leave the link", key=f"{state}.leave", on_click=self._leave_link, args=(state,)
            )
            st.stop()
        self._kept.pop(f"{state}.wanted", None)
        return upload

    def _take(self, state: str, source: str) -> None:
        given = st.session_state[f"{state}.{source}"]
        if not given:
            self._kept.pop(state, None)
            return
        if source == "paste":
            self._kept[state] = InputFile("the pasted text", given.encode(errors="replace"))
        else:
            self._kept[state] = InputFile(given.name, given.getvalue())

    def _leave_link(self, state: str) -> None:
        del self._kept[f"{state}.wanted"]
        self._pending.clear()
