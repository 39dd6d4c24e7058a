"""One analysis, as one frozen value with a JSON form.

The cache key, the share link, the script, a report's methods and a saved result's provenance are
all made from it, so they cannot disagree.
"""

import io
import json
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, texts
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.answers import USUAL_LEVEL, alpha_of
from lfim_engine.inference.infer import inferred
from lfim_engine.inference.notices import Kind, has_kind
from lfim_engine.inference.result import Result, notices_of, tabulated
from lfim_engine.inference.specification import Specification, checked_specification, stated_by
from lfim_engine.input_file import FilePath
from lfim_engine.learning.learn import learn
from lfim_engine.model.data.rounding import Observed, rounding_of
from lfim_engine.model.example import Usual, stated_focus, usual_depth, usual_focus
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Setup
from lfim_engine.model.settings.origin import FileId
from lfim_engine.models.reading import FileData
from lfim_engine.plain_data import MALFORMED, freeze_fields, plain, typed
from lfim_engine.ranking.learned.ranking import LearnedRanking
from lfim_engine.ranking.registry import RECORDED, is_each
from lfim_engine.space.points import Theta, as_point, by_name
from lfim_engine.studies.calibration import Calibration, calibrate

# What a file of an analysis can have given: the observed data, the simulations, all of it, or a
# learned ranking.
DATA_FILE = "data"
TABLE_FILE = "table"
RESULT_FILE = "result"
RANKING_FILE = "ranking"


@dataclass(frozen=True)
class ExampleChoice:
    """Which example the data are. One of real data has no truth."""

    truth: Theta
    number: int

    def __post_init__(self) -> None:
        freeze_fields(self, "truth")


@dataclass(frozen=True)
class RawSource:
    """All that gives the model and the summaries again from a file of raw data, and nothing that
    was computed from that file.
    """

    file: FileId
    settings: Mapping[str, Any]  # as they stood before it was read; a file's is its `FileId`

    @classmethod
    def of(cls, read: FileData | None) -> "RawSource | None":
        """None unless the file held raw data."""
        if read is None or read.data.raw is None:
            return None
        file, setup = read.source
        settings = {}
        for name, value in setup.stated_settings.items():
            setting = setup.family.settings[name]
            is_for_the_file = setting.from_data or name in read.settings
            is_left_to_it = is_for_the_file and value == setting.checked(setting.default)
            if read.setup.applies(setting) and not is_left_to_it:
                settings[name] = value
        return cls(FileId.of(file), {**settings, **setup.origin.files})


@dataclass(frozen=True, kw_only=True)
class Analysis(Specification):
    claims: Sequence[str] = ()
    level: float = USUAL_LEVEL
    example: ExampleChoice | None = None
    files: Mapping[str, FileId] = field(default_factory=dict)
    # The code that `origin` names. An analysis read from JSON has none, and cannot be run.
    runs_on: Setup | None = field(default=None, compare=False, repr=False)
    # The ranking that `training` describes, once it has been learned or opened.
    learned: LearnedRanking | None = field(default=None, compare=False, repr=False)
    # If the data are a user's raw file, links and scripts name it in place of what it gave.
    raw_source: RawSource | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.ranking_type.needs_training:  # such a variant keeps nothing of a learned one
            files = {role: file for role, file in self.files.items() if role != RANKING_FILE}
            for name, value in {"training": None, "learned": None, "files": files}.items():
                object.__setattr__(self, name, value)
        freeze_fields(self, "claims", "files")

    @classmethod
    def of(cls, setup: Setup, observed: Mapping[str, float], **options: Any) -> "Analysis":
        """With the model's usual M, depth and focus, where `options` give none.

        An empty focus, or "none", asks for none.
        """
        usual = setup.model.traits.example
        given = {name: value for name, value in options.items() if value is not None}
        focus = given.get("focus", Usual.FOCUS)
        focus = focus if isinstance(focus, Usual) else stated_focus(focus, setup.model.parameters)
        depth = given.get("depth", usual_depth(usual, focus))
        given["focus"] = (
            usual_focus(usual, RECORDED[depth]) if focus is Usual.FOCUS else focus or None
        )
        return cls(
            **stated_by(setup.model.rounded(rounding_of(observed))),
            observed=observed,
            runs_on=setup,
            **{"n_sims": usual.n_sims, "depth": depth, **given},
        )

    @property
    def key(self) -> str:
        """It stands for the contour, which the claims and the level do not affect."""
        sources = {
            role: [file.sha256, plain(file.choices)]
            for role, file in self.files.items()
            if role != DATA_FILE
        }
        return json.dumps([super().key, sources], sort_keys=True)

    @property
    def study_key(self) -> str:
        """It stands for all but the observed data, in whose place a study draws its own."""
        return replace(self, observed={}).key

    @property
    def setup(self) -> Setup:
        if self.runs_on is None:
            raise InputError("This analysis has no simulator to run.")
        return self.runs_on

    @property
    def model(self) -> Model:
        return self.setup.model.rounded(self.rounding)

    @property
    def named_quantities(self) -> dict[str, str]:
        """The model's own quantities of interest, as {expression: name}."""
        quantities = self.runs_on.model.traits.example.quantities if self.runs_on else {}
        return {text: name for name, text in quantities.items()}

    @property
    def focused_expressions(self) -> list[str]:
        """The focus, if it is a quantity that is not among the parameters."""
        is_named = self.focus in (None, *self.parameters) or is_each(self.focus, self.parameters)
        return [] if is_named else [str(self.focus)]

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `infer`. A learned ranking is there by its name until `with_ranking`."""
        ranking = self.ranking | ({"depth": self.learned} if self.learned else {})
        return ranking | {"window": dict(self.window), "budget": self.budget}

    @property
    def method(self) -> Method:
        """The same as one value, for studies. A ranking that is learned needs `with_ranking`."""
        model, depth = self.model, self.learned or self.depth
        assert self.n_sims is not None  # a table has no model
        return Method.of(model, self.n_sims, depth, self.seed, self.focus, self.budget)

    def with_ranking(self, executor: Executor | None = None) -> "Analysis":
        """With its ranking learned, if that is still to do."""
        if self.learned or not (training := self.training):
            return self
        arguments = (self.model, training.simulations, training.ranges)
        return replace(self, learned=learn(*arguments, seed=training.seed, executor=executor))

    def with_settings(self, raw: Array | None = None, **settings: Any) -> "Analysis":
        """Under other settings. If those change the summaries, only `raw` can give them again."""
        setup = self.setup.changed(settings)
        observed = self.observed if setup.model.summaries == list(self.observed) else {}
        rounding = self.rounding if observed else {}
        if raw is not None:
            observed = setup.model.summarise(raw)
            rounding = rounding_of(observed)
        return replace(
            self,
            **stated_by(setup.model.rounded(rounding)),
            observed=observed,
            runs_on=setup,
            learned=self.learned if RANKING_FILE in self.files else None,
        )

    def run(self, executor: Executor | None = None, checkpoint: FilePath | None = None) -> Result:
        """Under "each", a parameter's interval waits until it is asked for."""
        method = self.with_ranking(executor).method
        is_computed = self.raw_source or self.example
        observed = Observed(self.observed, self.rounding) if is_computed else self.observed
        result = inferred(self.model, observed, method, self.window, executor, checkpoint)
        if not self.is_each:
            tabulated(result)  # pages, reports and printouts show every parameter
        return result

    def calibrate(
        self,
        truth: Theta,
        replicates: int,
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
    ) -> Calibration:
        ranking = self.ranking | {"depth": self.with_ranking(executor).options["depth"]}
        return calibrate(
            self.model, truth, replicates, **ranking, executor=executor, checkpoint=checkpoint
        )

    def saved(self, result: Result) -> bytes:
        """The file that holds this analysis with its result."""
        file = io.BytesIO()
        was_mended = has_kind(notices_of(result), Kind.ROUNDED_SUMMARY)
        described = replace(self, observed=result.observed) if was_mended else self
        result.save(file, plain(described))
        return file.getvalue()


def checked_analysis(document: Mapping[str, Any]) -> Analysis:
    """From its JSON form, or from the `provenance` of any result."""
    try:
        level = document.get("level", USUAL_LEVEL)
        alpha_of(level)
        specification = checked_specification(document)
        example = document.get("example")
        if example is not None:
            example = typed(ExampleChoice, example)
        if example and example.truth:
            point = as_point(specification.parameters, example.truth)
            example = replace(example, truth=by_name(specification.parameters, point))
        return Analysis(
            **vars(specification),
            claims=texts("claims", document.get("claims", ())),
            level=level,
            example=example,
            files=typed(dict[str, FileId], document.get("files", {})),
        )
    except MALFORMED as error:
        raise InputError(f"This is not the description of an analysis: {error}") from None
