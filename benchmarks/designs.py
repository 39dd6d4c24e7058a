"""Tables from R's `datasets`, each with a model, one quantity and its classical interval."""

import io
import subprocess
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.differentiate import hessian

from lfim_engine.arrays import Array

UPPER = 0.95
Ends = tuple[float, float]


class Design(NamedTuple):
    table: str  # an expression in R
    response: str
    text: str
    truth: list[float]  # near the real data's estimate
    quantity: str
    classical: Callable[[pd.DataFrame], Ends]
    least_total: float = -np.inf  # nobody would analyse a data set with a smaller sum


@cache
def from_r(expression: str) -> pd.DataFrame:
    command = ["Rscript", "-e", f"write.csv({expression}, row.names = FALSE)"]
    return pd.read_csv(io.BytesIO(subprocess.check_output(command)))


def around(estimate: float, error: float, degrees: float = np.inf) -> Ends:
    reach = stats.t.ppf(UPPER, degrees) * error
    return estimate - reach, estimate + reach


def student(y: Array, *covariates: Array) -> Ends:
    """For the first covariate's coefficient, or with none, for the mean."""
    design = np.column_stack([*covariates, np.ones(len(y))]).astype(float)
    solver, degrees = np.linalg.pinv(design), len(y) - design.shape[1]
    sd = np.linalg.norm(y - design @ (solver @ y)) / np.sqrt(degrees)
    return around(solver[0] @ y, sd * np.linalg.norm(solver[0]), degrees)


def wald(log_likelihood: Callable[[Array], float], start: list[float]) -> Ends:
    """For the first parameter."""
    best = optimize.minimize(lambda point: -log_likelihood(point), start).x
    curvature = hessian(
        lambda points: np.apply_along_axis(log_likelihood, 0, points),
        best,
        initial_step=0.01,
        order=2,
        maxiter=1,
    ).ddf
    return around(best[0], np.sqrt(np.linalg.inv(-curvature)[0, 0]))


def _teeth(frame: pd.DataFrame) -> Ends:
    return student(frame.len, frame.supp == "OJ")


def _stack(frame: pd.DataFrame) -> Ends:
    return student(frame["stack.loss"], *frame.to_numpy().T[:3])


def _light(frame: pd.DataFrame) -> Ends:
    return student(frame.groupby("Expt").Speed.mean())


def _ozone(frame: pd.DataFrame) -> Ends:
    whole = frame.dropna(subset="Ozone")
    return student(np.log(whole.Ozone), whole.Temp, whole.Wind)


def _enzyme(frame: pd.DataFrame) -> Ends:
    best, covariance = optimize.curve_fit(
        lambda conc, top, half: top * conc / (half + conc), frame.conc, frame.rate, [200, 0.1]
    )
    return around(best[0], np.sqrt(covariance[0, 0]), len(frame) - 2)


def _looms(frame: pd.DataFrame) -> Ends:
    design = np.column_stack([frame.wool == "B", pd.get_dummies(frame.tension)]).astype(float)

    def log_likelihood(point: Array) -> float:
        means, size = np.exp(design @ point[:-1]), np.exp(point[-1])
        return stats.nbinom.logpmf(frame.breaks, size, size / (size + means)).sum()

    return wald(log_likelihood, [0, 3, 3, 3, 2])


def _geyser(frame: pd.DataFrame) -> Ends:
    waits = frame.waiting.to_numpy()[:, None]

    def log_likelihood(point: Array) -> float:
        share = stats.logistic.cdf(point[4])
        densities = stats.norm.pdf(waits, point[:2], np.exp(point[2:4]))
        return np.log(densities @ [share, 1 - share]).sum()

    return wald(log_likelihood, [55, 80, 2, 2, 0])


DESIGNS = {
    "teeth": Design(
        "ToothGrowth",
        "len",
        "factor supp; parameter m[supp]; parameter s > 0; len ~ normal(m[supp], s)",
        [20.7, 17, 7.5],
        "m[OJ] - m[VC]",
        _teeth,
    ),
    "stack": Design(
        "stackloss",
        "stack.loss",
        """
        data air_flow, water_temp, acid_conc
        parameter a, b[1:3]
        parameter s > 0
        stack_loss ~ normal(a + b[1] * air_flow + b[2] * water_temp + b[3] * acid_conc, s)
        """,
        [-40, 0.72, 1.3, -0.15, 3.2],
        "b[1]",
        _stack,
    ),
    "ozone": Design(
        "airquality",
        "Ozone",
        "data temp, wind; parameter a, b, c; parameter s > 0\n"
        "Ozone ~ lognormal(a + b * temp + c * wind, s)",
        [-0.5, 0.057, -0.05, 0.56],
        "b",
        _ozone,
    ),
    "light": Design(
        "morley",
        "Speed",
        "factor Expt; parameter m; parameter t > 0, s > 0\n"
        "u[Expt] ~ normal(0, t); Speed ~ normal(m + u[Expt], s)",
        [852, 30, 74],
        "m",
        _light,
    ),
    "enzyme": Design(
        'subset(Puromycin, state == "treated")',
        "rate",
        "data conc; parameter top > 0, half > 0, s > 0\n"
        "rate ~ normal(top * conc / (half + conc), s)",
        [213, 0.064, 11],
        "top",
        _enzyme,
    ),
    "looms": Design(
        "warpbreaks",
        "breaks",
        "factor wool, tension; parameter a[tension], b; parameter size > 0\n"
        'breaks ~ neg_binomial_2(exp(a[tension] + b * (wool == "B")), size)',
        [3.16, 3.67, 3.37, -0.19, 10],
        "b",
        _looms,
    ),
    "geyser": Design(
        "faithful",
        "waiting",
        """
        parameter 0 < p < 1, m[1:2]
        parameter s[1:2] > 0
        require m[1] < m[2]
        short[1:272] ~ bernoulli(p)
        waiting ~ normal(ifelse(short, m[1], m[2]), ifelse(short, s[1], s[2]))
        """,
        [0.36, 54.6, 80.1, 5.9, 5.9],
        "m[1]",
        _geyser,
    ),
}
