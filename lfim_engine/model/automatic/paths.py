"""Summaries of a column that follows random paths in time.

Most are taken of square roots. On a log scale alone, outbreaks that die out at once would scatter
far more than those that take off, and drown what those tell.
"""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.text.design import Design
from lfim_engine.model.automatic import fits
from lfim_engine.model.automatic.fits import root_mean_square
from lfim_engine.model.automatic.growth import PHASES, GrowthCurve
from lfim_engine.model.automatic.regression import Range, Regression, Summaries

# These numbers enter δ, so a change to any of them belongs in the changelog.
# Changes are taken over these numbers of readings, wherever half of the rows have one.
LAGS = (1, 2, 4, 8, 16, 32, 64, 128)
# Differences of this order leave little but the noise of measurement.
ROUGH = 3
SMOOTHEST = 1e-3
# A curve of growth needs so many rows beside the first of each path.
FEWEST_FOR_GROWTH = 6


class PathSummaries(Regression):
    """`times` and `levels` say when each row was read, and from which path.

    The growth of one that `breeds` is followed too. For any other, that would only add noise.
    """

    def __init__(
        self, design: Design, values: Range, times: Array, levels: Array, breeds: bool
    ) -> None:
        super().__init__(design, len(times), values)
        self._in_time = np.lexsort((times, levels))
        self._levels = levels[self._in_time]
        self._lags = [lag for lag in LAGS if 2 * self._is_within(lag).sum() > len(times)]
        has_curve = breeds and self._is_within(1).sum() >= FEWEST_FOR_GROWTH
        self._curve = GrowthCurve(times[self._in_time], self._levels) if has_curve else None

    def _is_within(self, lag: int) -> Array:
        """Whether each row in order, and that so many later, are of one path."""
        return self._levels[lag:] == self._levels[:-lag]

    @np.errstate(all="ignore")
    def summaries(self, data: Array) -> tuple[list[Summaries], Array]:
        roots = np.sign(data) * np.sqrt(np.abs(data)) if self._range.low >= 0 else data
        fit = fits.least_squares(self.basis, roots)
        residuals = fit.residuals * fit.unit
        names = [f"{name}_of_root" for name in self._fit_names]
        # With its square, a ranking can tell how large an outbreak is from whether there is one.
        size = root_mean_square(roots)
        found = [
            Summaries("a smooth fit over time", names, fit.coefficients),
            Summaries("its size", ["root_mean_square", "mean"], np.array([size, size * size])),
        ]
        for groups in self._groups[:1]:
            spread = root_mean_square(groups.effects(residuals))
            words = f"the spread between the levels of {groups.words}"
            found.append(Summaries(words, [f"sd_between_{groups.name}"], spread[None]))
        found += self._changes(roots[self._in_time])
        if self._curve:
            in_logs = fits.least_squares(self.basis, np.log1p(np.maximum(data, 0))).coefficients
            names = [f"{name}_of_log" for name in self._fit_names]
            found.append(Summaries("a smooth fit of its logs", names, in_logs))
            found.append(_growth(self._curve, data[self._in_time], size))
        return found, fit.residuals

    def _changes(self, ordered: Array) -> list[Summaries]:
        """A variogram, which is the same however late a path sets off. Noise of measurement adds
        the same at every lag, while that of the process builds up.
        """
        if not self._lags:
            return []
        changes = [(ordered[lag:] - ordered[:-lag])[self._is_within(lag)] for lag in self._lags]
        sizes = np.array(list(map(root_mean_square, changes)))
        lean = (changes[0] * np.abs(changes[0])).mean(axis=0) / (sizes[0] + fits.TINY)
        found = [
            Summaries("how far it moves over each lag", [f"change{k}" for k in self._lags], sizes),
            Summaries("whether it rises faster than it falls", ["lean"], lean[None]),
        ]
        if self._is_within(ROUGH).any():
            rough = root_mean_square(np.diff(ordered, ROUGH, axis=0)[self._is_within(ROUGH)])
            size = root_mean_square(ordered)
            # Times the size, it keeps small outbreaks together. By itself, it shows data that are
            # far too smooth, which could otherwise pass for one of those.
            ratio = np.log(SMOOTHEST + (rough + fits.TINY) / (size + fits.TINY))
            names = ["roughness", "log_relative_roughness"]
            found.append(Summaries("how rough it is", names, np.array([size * ratio, ratio])))
        return found


def _growth(curve: GrowthCurve, ordered: Array, size: Array) -> Summaries:
    """Times the size, as roughness is, so that small outbreaks stay together."""
    rates, error = curve.fit(ordered)
    names = [*(f"growth_{phase}" for phase in PHASES), "error", "log_relative_error"]
    values = np.vstack([size * rates, size * error, error])
    return Summaries("a curve of its growth, and the spread about that", names, values)
