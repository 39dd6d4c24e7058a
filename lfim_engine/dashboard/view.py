"""What a page has on show."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from lfim_engine.analysis import DATA_FILE, RESULT_FILE, Analysis
from lfim_engine.arrays import Array
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.record import Recorder
from lfim_engine.dashboard.runtime.requests import asked_for, has_asked
from lfim_engine.errors import InputError
from lfim_engine.inference.answers import Marginal, Surface
from lfim_engine.inference.notices import Kind, has_kind
from lfim_engine.inference.result import Result, notices_of, without_simulator
from lfim_engine.language.claims import Claim
from lfim_engine.models.reading import FileData

REFINE = "Refine the curves"


@dataclass(eq=False)
class View:
    """An analysis with its result. The panels put the visitor's claims and level into it."""

    controls: Controls
    analysis: Analysis
    result: Result
    offered_claims: Sequence[str] = ()
    raw: Array | None = None
    read: FileData | None = None  # if the data came in a file
    quantities: Sequence[str] = ()  # typed expressions of the parameters
    # All that the open tab has shown. The report is made of such records.
    record: Recorder = field(default_factory=Recorder)

    @property
    def key(self) -> str:
        return self.analysis.key

    @property
    def data_key(self) -> list[str]:
        return work.data_key(self.analysis, self.raw)

    @property
    def level(self) -> float:
        return self.analysis.level

    @property
    def claims(self) -> Sequence[str]:
        return self.analysis.claims

    @property
    def names(self) -> list[str]:
        return list(self.analysis.parameters)

    @property
    def has_simulator(self) -> bool:
        return self.analysis.runs_on is not None

    @property
    def subject(self) -> str:
        """Claims typed for one subject are not carried over to another. A model stays the same
        subject whichever of its parameters are unknown.
        """
        saved = self.analysis.files.get(RESULT_FILE)
        return str([self.analysis.origin.name or self.names, saved and saved.sha256])

    @property
    def usual_claims(self) -> list[str]:
        """The offered claims that can be read, or else a threshold on the first parameter.

        That would tell where the estimate lies, so there is none where the data may be raw.
        """
        claims = []
        for claim in self.offered_claims:
            with suppress(InputError):
                Claim(claim, self.names)
                claims.append(claim)
        if self.analysis.raw_source or {DATA_FILE, RESULT_FILE} <= self.analysis.files.keys():
            return claims
        threshold = f"{self.names[0]} > {self._usual_threshold:.3g}"
        firsts = self.controls.state.choices.firsts
        return claims or [firsts.setdefault(f"claim/{self.subject}{self.names}", threshold)]

    @property
    def _usual_threshold(self) -> float:
        if self.analysis.is_each:  # its window would have to wait for the whole table
            return self.result.estimate[self.names[0]]
        low, high = self.result.window[self.names[0]]
        return 0.6 * low + 0.4 * high

    @property
    def known_truth(self) -> dict[str, float] | None:
        example = self.analysis.example
        return dict(example.truth) if example and example.truth else None

    @property
    def truth_point(self) -> Array | None:
        truth = self.known_truth
        return None if truth is None else np.array([truth[name] for name in self.names])

    @property
    def truth(self) -> dict[str, float]:
        """Where studies draw their data: the example's truth, or else the most plausible θ."""
        return self.known_truth or self.result.estimate

    @property
    def curves(self) -> dict[str, Marginal]:
        """The marginals that have been drawn."""
        return work.own(["curves", self.key], dict[str, Marginal])

    def called(self, feature: str) -> str:
        return self.analysis.named_quantities.get(feature, feature)

    def true(self, name: str) -> float | None:
        return None if self.known_truth is None else self.known_truth[name]

    def is_asked_for(self, label: str, key: object) -> bool:
        """A study's button. Until it is pressed, the study's heading stays out of the report."""
        if not (is_asked := asked_for(label, key)):
            self.record.retract()
        return is_asked

    @property
    def is_sketched(self) -> bool:
        """Whether curves are interpolated. They are, until the visitor asks,
        where searching each of their levels would take several times as long as the answer.
        """
        if self.analysis.is_each:
            return False
        is_costly = len(self.names) > 2 or self.analysis.ranking_type.compresses
        is_costly |= has_kind(notices_of(self.result), Kind.COSTLY)
        is_refined = has_asked(REFINE, self.key)
        return self.has_simulator and len(self.names) > 1 and is_costly and not is_refined

    @property
    def _for_curves(self) -> Result:
        if not self.is_sketched:
            return self.result
        return work.own(["sketch", self.key], lambda: without_simulator(self.result))

    def marginal(self, feature: str) -> Marginal:
        return self._for_curves.marginal(feature)

    def surface(self, pair: tuple[int, int] = (0, 1)) -> Surface:
        first, second = (self.names[j] for j in pair)
        key = ["surface", self.key, pair, self.known_truth]
        return work.own(key, lambda: self.result.surface(first, second, self.known_truth))
