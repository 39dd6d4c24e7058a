"""Every data set in a file of summaries, analysed and laid out as a table."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from lfim_engine.analysis import Analysis
from lfim_engine.errors import InputError
from lfim_engine.inference.result import Result
from lfim_engine.models.rows import Row
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import interval_text
from lfim_engine.studies.many import (
    MOST_DATA_SETS,
    answer_of,
    answers_for,
    as_frame,
    level_for_each,
)
from lfim_engine.studies.shared_line import Answer

MOST_NOTES = 6


@dataclass(frozen=True, eq=False)
class AllRows:
    labels: list[str]
    answers: list[Answer]
    claims: Sequence[str]
    level: float  # as it was asked for
    together: bool
    simulations: int
    notes: Sequence[str]  # the model's own, under each row's settings

    @classmethod
    def of(
        cls, analysis: Analysis, rows: Sequence[Row], together: bool, executor: Executor | None
    ) -> "AllRows":
        """Rows share simulations with those that have the same settings."""
        if len(rows) > MOST_DATA_SETS:
            raise InputError(f"The file has {len(rows):,} rows; the limit is {MOST_DATA_SETS:,}.")
        level = analysis.level
        if together:
            level = level_for_each(level, len(rows), analysis.options["n_sims"])
        groups: dict[str, list[int]] = {}
        for i, row in enumerate(rows):
            groups.setdefault(row.setup.key, []).append(i)
        answers: dict[int, Answer] = {}
        simulations = 0
        for members in groups.values():
            setup = rows[members[0]].setup
            is_same = setup.key == analysis.setup.key
            own = analysis if is_same else analysis.with_settings(**setup.settings)
            method = own.with_ranking(executor).method
            data = np.array([list(rows[i].observed.values()) for i in members])
            found, cost = answers_for(
                setup.model, data, level, analysis.claims, method, own.window, executor
            )
            answers.update(zip(members, found, strict=True))
            simulations += cost
        in_order = [answers[i] for i in range(len(rows))]
        labels = [row.label for row in rows]
        models = (rows[members[0]].setup.model for members in groups.values())
        notes = list(dict.fromkeys(note for model in models for note in model.traits.notes))
        if len(notes) > MOST_NOTES:
            notes[MOST_NOTES:] = [f"Other rows have {len(notes) - MOST_NOTES:,} more such notes."]
        return cls(labels, in_order, analysis.claims, analysis.level, together, simulations, notes)

    def with_answer(self, label: str, result: Result) -> "AllRows":
        """With one row's numbers from its own full analysis, whose ends are placed more finely."""
        if self.together or label not in self.labels:
            return self
        answers = list(self.answers)
        answers[self.labels.index(label)] = answer_of(result, self.level, self.claims)
        return replace(self, answers=answers)

    @property
    def description(self) -> str:
        level = f"{100 * self.level:g}% confidence"
        promise = f"Each interval holds with {level}, and a few of many will miss."
        if self.together:
            promise = f"All these intervals hold together with {level}, by Bonferroni's rule."
        beliefs = " Each belief is for its own row alone." * bool(self.claims)
        count = f"{len(self.answers):,} data sets took {self.simulations:,} simulated ones."
        return f"{count} {promise}{beliefs}"

    @property
    def warnings(self) -> list[str]:
        pairs = zip(self.labels, self.answers, strict=True)
        return [f"{label}: {warning}" for label, answer in pairs for warning in answer.warnings]

    def table(self) -> list[list[str]]:
        names = list(self.answers[0].intervals)
        has_warnings = any(answer.warnings for answer in self.answers)
        rows = [["Data set", *names, *(f"Belief in {claim}" for claim in self.claims), "Warnings"]]
        for label, answer in zip(self.labels, self.answers, strict=True):
            intervals = map(interval_text, answer.intervals.values())
            beliefs = (f"{belief:.3f}" for belief, _ in answer.support)
            rows.append([label, *intervals, *beliefs, "See below" if answer.warnings else ""])
        return rows if has_warnings else [row[:-1] for row in rows]

    def csv(self) -> bytes:
        frame = as_frame(self.answers, self.claims, self.labels)
        frame["level"] = self.level
        frame["intervals hold"] = "together" if self.together else "each by itself"
        return frame_csv(frame.reset_index(names="data set"))
