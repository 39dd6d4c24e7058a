"""Whether a model fits what its summaries left out. docs/predict.md gives the method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.inference.fitted import Fitted, Simulation
from lfim_engine.model.automatic.signs import Sign
from lfim_engine.model.widened import Statistics
from lfim_engine.ranking.beyond.adjustment import Adjustment
from lfim_engine.ranking.beyond.unexplained import Judged, judged

# At this p-value or below, a misfit stands beside the answer.
MISFIT = 0.05
DISTRUST = "The guarantee holds only for a model that is right."
# The words name so many signs. Each is at least this far off, and this share of the farthest.
MOST_NAMED = 3
NOTABLE = 2.5
NOTABLE_SHARE = 0.5
TOLERANCE = 0.1
# From the rivals' usual summaries at a θ, to data sets of each rival where it gives the like.
Rivals = Callable[[Array], list[Array]]


@dataclass(frozen=True)
class GoodnessOfFit:
    """A test of a model on what its fit did not use. `str` gives the verdict in words.

    Parameters
    ----------
    p_value
        The highest over θ, so it is valid whatever the true θ. It is None if nothing is left to
        check on, and NaN if the search did not converge.
    misses
        What the model misses, in words, if the p-value is 0.05 or less.
    deviates
        {statistic: how far the data lie above what the model gives}, in normal deviates.
    """

    p_value: float | None
    misses: tuple[str, ...] = ()
    deviates: dict[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        if self.p_value is None:
            return "Nothing is left to check the model on: its fit has used all that there is."
        if np.isnan(self.p_value):
            return "The model could not be checked, because the search did not converge."
        if self.misses:
            return f"The model does not fit (p = {self.p_value:.2g}): {'; '.join(self.misses)}."
        return f"No misfit shows in what the fit did not use (p = {self.p_value:.2g})."


@dataclass(frozen=True, eq=False)
class Judge:
    """From θ to δ. `observed` has the fitted summaries, the signs, and any rivals' summaries."""

    simulation: Simulation
    observed: Array
    fitted: int
    signs: int
    rivals: Rivals | None = None

    @np.errstate(all="ignore")
    def __call__(self, point: Array) -> Judged | None:
        if (simulated := self.simulation(point)) is None:
            return None
        own = slice(self.fitted)
        usual = np.median(simulated.pilots.samples[self.fitted + self.signs :], axis=1)
        rivals = self.rivals(usual) if self.rivals else []
        pool = np.column_stack([simulated.pool, self.observed])
        others = np.hstack([pool[:, :0], *rivals])
        return judged(
            Adjustment(simulated.part(own), pool[own], others[own]),
            simulated.pilots,
            np.hstack([pool, others]),
            self.fitted + self.signs,
            [each.shape[1] for each in rivals],
            simulated.ranked,
        )


def judge_for(
    fitted: Fitted, n_sims: int, theirs: Sequence[Statistics] = (), rivals: Rivals | None = None
) -> Judge:
    assert fitted.data_set is not None
    widening = fitted.widening
    statistics: list[Statistics] = [widening.signs, *theirs]
    further = widening.further(statistics, fitted.data_set[None])[0]
    own = len(fitted.observed)
    simulation = Simulation(widening.widened(statistics, len(further)), own, n_sims, fitted.seed)
    observed = np.append(fitted.observed, further)
    return Judge(simulation, observed, own, len(widening.signs.meanings), rivals)


def _meanings(fitted: Fitted) -> list[Sign]:
    """Of the fitted summaries, of which some may be spare, and then of the signs."""
    words = "the summary {} is {} than it allows"
    spare = [
        Sign(name, words.format(name, "higher"), words.format(name, "lower"))
        for name in fitted.model.summaries
    ]
    return [*spare, *fitted.widening.signs.meanings]


def highest(fitted: Fitted, judge: Judge, enough: float = 1) -> Judged | None:
    """The best θ's, or the first above `enough`. None if the search could not settle it."""
    sweep = fitted.sweep(judge, lambda found: np.c_[[each.height for each in found]])
    no_starts = fitted.peaks.window.ends[:0]
    found, is_rising = sweep.run(no_starts, TOLERANCE, lambda each: each.delta > enough)
    if not found or is_rising.any() or not fitted.peaks.converged:
        return None
    return max(found, key=lambda each: (each.delta, each.height))


def goodness_of(fitted: Fitted, enough: float = 1) -> GoodnessOfFit:
    """Past `enough` the search stops, and the p-value is only known to be at least so high."""
    best = highest(fitted, judge_for(fitted, fitted.sharp_size), enough)
    if best is None:
        return GoodnessOfFit(np.nan)
    pairs = zip(_meanings(fitted), best.deviates.tolist(), strict=False)
    deviates = {sign.name: value for sign, value in pairs if not np.isnan(value)}
    if best.delta > MISFIT:
        return GoodnessOfFit(best.delta if deviates else None, (), deviates)
    misses = misses_in(fitted, best) or ("no parameter value gives summaries like these",)
    return GoodnessOfFit(best.delta, misses, deviates)


def misses_in(fitted: Fitted, best: Judged) -> tuple[str, ...]:
    """Signs have better words than summaries, which speak only where those do not."""
    meanings = _meanings(fitted)
    deviates = np.nan_to_num(best.deviates[: len(meanings)])
    sizes = np.abs(deviates)
    if sizes[len(fitted.observed) :].max(initial=0) >= NOTABLE:
        sizes[: len(fitted.observed)] = 0
    least = max(NOTABLE, NOTABLE_SHARE * sizes.max())
    words = (
        meanings[j].more if deviates[j] > 0 else meanings[j].less
        for j in np.argsort(-sizes)
        if sizes[j] >= least
    )
    return tuple(dict.fromkeys(words))[:MOST_NAMED]
