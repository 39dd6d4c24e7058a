"""What a model's page opens on."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TypeAlias

from numpy.typing import ArrayLike

from lfim_engine import limits
from lfim_engine.errors import InputError, one_of, quoted, real_number, texts, whole_number
from lfim_engine.language.claims import Claim
from lfim_engine.language.parsing import focused_feature
from lfim_engine.ranking.registry import EACH, PLAIN, RANKINGS, RankingType, check_focus, is_each
from lfim_engine.space.points import Ranges, Theta, checked_window

NO_FOCUS = "none"  # in a text, and on the command line


@dataclass(frozen=True, eq=False)
class Example:
    """What a model's page opens on, for `Model(example=...)`.

    Parameters
    ----------
    truth
        The θ at which example data are drawn, as {name: value}. A page puts a parameter that is
        left out in the middle of its limits. `lfim calibrate` uses it too.
    claims
        The claims that the page opens with, such as `["shape > 1"]`.
    data
        Real raw data to open on, in place of drawn ones, or a function that returns them.
    window
        Where the page searches, as {name: (low, high)}, for an example whose truth lies inside.
    n_sims, depth
        The usual M on the page and the command line, and the usual ranking everywhere: a depth's
        name, or "learned". It is "score" for a model `from_data`, and otherwise "mahalanobis".
    focus
        The usual focus: a quantity, "each", or "" for none. It is "each" for a model `from_data`
        or `from_text` with several parameters, and otherwise none.
    quantities
        {name: expression} for quantities of interest, such as an odds ratio. A page offers to
        sharpen for each, and its Python lines print their intervals.
    """

    truth: Theta = field(default_factory=dict)
    claims: Sequence[str] = ()
    data: ArrayLike | Callable[[], ArrayLike] | None = None
    window: Ranges = field(default_factory=dict)
    n_sims: int = 1000
    depth: str | None = None
    focus: str | None = None
    quantities: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.truth, Mapping):
            raise InputError(f"truth must map parameter names to values, not {quoted(self.truth)}.")
        if not isinstance(self.quantities, Mapping):
            raise InputError(f"quantities must map names to texts, not {quoted(self.quantities)}.")
        truth = {name: real_number(name, value) for name, value in self.truth.items()}
        n_sims = whole_number("n_sims", self.n_sims, 1, limits.SIMULATIONS)
        object.__setattr__(self, "truth", truth)
        object.__setattr__(self, "claims", texts("claims", self.claims))
        object.__setattr__(self, "n_sims", n_sims)
        if self.depth is not None:
            one_of("depth", self.depth, RANKINGS)


class Usual(Enum):
    """Stands for the model's own focus, since None asks for no focus."""

    FOCUS = auto()

    def __repr__(self) -> str:
        return "usual"


Focus: TypeAlias = str | Usual | None


def usual_depth(example: Example, focus: Focus) -> str:
    """A focus that was asked for overrules a ranking that cannot have one."""
    depth = example.depth or PLAIN
    return PLAIN if focus and focus is not Usual.FOCUS and not RANKINGS[depth].can_focus else depth


def usual_focus(example: Example, ranking: RankingType) -> str | None:
    return (example.focus or None) if ranking.can_focus else None


def stated_focus(text: str, parameters: Collection[str]) -> str:
    """As `Example` has it. A parameter that is itself called "none" keeps that name."""
    return "" if text == NO_FOCUS and NO_FOCUS not in parameters else text


def focused_on_each(example: Example, parameters: Collection[str], summaries: int) -> Example:
    """Unless it names a focus, or none could help."""
    can_help = RANKINGS[example.depth or PLAIN].can_focus and min(len(parameters), summaries) > 1
    is_due = example.focus is None and can_help and is_each(EACH, parameters)
    return replace(example, focus=EACH) if is_due else example


def check_example(example: Example, parameters: Ranges) -> None:
    for name, value in example.truth.items():
        one_of("A name in the example's truth", name, parameters)
        real_number(f"The example's {name}", value, *parameters[name])
    try:
        checked_window(parameters, example.window)
        for claim in example.claims:
            Claim(claim, list(parameters))
        check_focus(example.depth or PLAIN, example.focus or None, list(parameters))
        for quantity in example.quantities.values():
            focused_feature(quantity, list(parameters))
    except InputError as error:
        raise InputError(f"In the model's example: {error}") from None


def window_around(example: Example, truth: Theta) -> Ranges:
    ranges = example.window.items()
    is_inside = all(name not in truth or low < truth[name] < high for name, (low, high) in ranges)
    return example.window if is_inside else {}
