"""`lfim.plot`. Plotly is imported only when it is called."""

from typing import TYPE_CHECKING

from lfim_engine.errors import InputError, one_of, quoted
from lfim_engine.inference.answers import alpha_of
from lfim_engine.inference.result import Result, is_observed

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def plot(result: Result, feature: str, second: str | None = None, level: float = 0.9) -> "Figure":
    """A Plotly figure: the contour of one quantity, a map of two parameters, or the fit to data.

    Parameters
    ----------
    result
        A `Result`.
    feature
        A parameter. For a curve it may be any expression of the parameters. The name of what was
        observed gives the data, with the fitted curve and the prediction band.
    second
        The parameter on a map's vertical axis. The map shows the highest π over any others. For
        the fit, it is the covariate to draw over.
    level
        The level of the interval, region or band that is marked.

    Examples
    --------
    >>> figure = plot(infer(models.correlation(n=30), {"r": 0.42}), "rho")
    >>> figure.layout.xaxis.title.text
    'ρ'
    """
    from lfim_engine.plots.curves import contour_curve
    from lfim_engine.plots.fit import fit_chart
    from lfim_engine.plots.maps import contour_map, transposed

    if not isinstance(result, Result):
        raise InputError(f"result must be an lfim.Result, not {quoted(result)}.")
    alpha_of(level)
    if is_observed(result, feature):
        return fit_chart(result, feature, second, level).figure
    if second is None:
        interval = result.interval(feature, level)
        return contour_curve(result.marginal(feature), feature, interval, level)
    names = list(result.parameters)
    pair = [one_of("An axis of a map", name, names) for name in (feature, second)]
    if feature == second:
        raise InputError(f"A map needs two different parameters, not {feature} twice.")
    in_order = sorted(pair, key=names.index)
    surface = result.surface(*in_order)
    return contour_map(surface if pair == in_order else transposed(surface), level)
