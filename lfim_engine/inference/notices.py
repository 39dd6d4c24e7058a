"""A result's warnings. Code tells them apart by their kind, so their words are free to change."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from lfim_engine.space.points import Theta, spelled


class Kind(StrEnum):
    """Saved results hold these values."""

    POOR_FIT = "poor-fit"
    MISFIT = "misfit"
    FLOOR = "floor"
    OPEN_EDGE = "open-edge"
    NO_INFORMATION = "no-information"
    NOT_EVALUATED = "not-evaluated"
    FAILED_SIMULATIONS = "failed-simulations"
    NOT_CONVERGED = "not-converged"
    OUTSIDE_WINDOW = "outside-window"
    RANDOMNESS = "randomness"
    DATA = "data"
    ROUNDED_DATA = "rounded-data"
    ROUNDED_SUMMARY = "rounded-summary"
    ROUNDED_RELATION = "rounded-relation"
    BROKEN_RELATION = "broken-relation"
    FOREIGN_LABELS = "foreign-labels"
    UNLIKE_RAW_DATA = "unlike-raw-data"
    ALL_TIED = "all-tied"
    MANY_SUMMARIES = "many-summaries"
    MOSTLY_PLAUSIBLE = "mostly-plausible"
    BEYOND_TRAINING = "beyond-training"
    FEW_ROWS = "few-rows"
    BETWEEN_TABLE_VALUES = "between-table-values"
    COARSE_TABLE = "coarse-table"
    APPROXIMATE = "approximate"
    RANKING_CHANGED = "ranking-changed"
    COSTLY = "costly"
    OTHER = "other"

    @classmethod
    def _missing_(cls, value: object) -> "Kind":
        """A later release may add kinds without a new format."""
        return cls.OTHER


class Notice(NamedTuple):
    kind: Kind
    text: str


def has_kind(notices: Iterable[Notice], kind: Kind) -> bool:
    return any(notice.kind is kind for notice in notices)


def outside_window(theta: Theta, height: float, assumed: float) -> Notice:
    return Notice(
        Kind.OUTSIDE_WINDOW,
        f"The contour is {height:.2g} at {spelled(theta)}, outside the searched window, where "
        f"intervals and beliefs take it to be {assumed:.2g}. They are too bold. Analyse again with "
        "a window that holds this θ.",
    )


NOT_CONVERGED = Notice(
    Kind.NOT_CONVERGED,
    "The search did not converge. What it did not settle counts as plausible, so intervals are "
    "wider and beliefs lower than they need be. A smaller window, or parameters in which the "
    "contour is less curved, can help.",
)
OUT_OF_BUDGET = Notice(
    Kind.NOT_CONVERGED,
    "The search did not converge within its budget. What it did not reach counts as plausible, so "
    "intervals are wider and beliefs lower than they need be. Raise the budget, or lower M.",
)
STARTS_OUT_OF_BUDGET = Notice(
    Kind.NOT_CONVERGED,
    "The search did not converge within its budget, which ran out before it had looked everywhere "
    "for another region. So every value counts as plausible. Raise the budget, or give the model "
    "one_region=True if you know that it has no other.",
)
QUESTION_OUT_OF_BUDGET = Notice(
    Kind.NOT_CONVERGED,
    "A question did not converge within its fifth of the budget. Its interval is wider, or its "
    "belief lower, than it need be. Raise the budget, or lower M.",
)
NO_END_OF_REGIONS = Notice(
    Kind.NOT_CONVERGED,
    "The search did not converge: it kept finding new regions, as it would for a periodic "
    "parameter. Intervals run to the limits of the parameters in which they differ. Narrow those "
    "limits.",
)
OPEN_INTERVAL = Notice(
    Kind.OPEN_EDGE,
    "An interval that was asked for is open, because the contour is still above its level at the "
    "edge of the window. A wider window or a larger M may close it.",
)
RANKING_CHANGED = Notice(
    Kind.RANKING_CHANGED,
    "This result's ranking has changed since it was saved, so the model cannot add to it. New "
    "answers are interpolated from its stored points. Analyse again for exact ones.",
)
APPROXIMATE = Notice(
    Kind.APPROXIMATE,
    "Answers that were not saved with this result are approximate: they are interpolated from its "
    "stored points. Load it with its model to compute them in full.",
)
