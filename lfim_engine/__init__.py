"""Likelihood-free inferential models: calibrated inference from a simulator, with no likelihood and no prior."""

from lfim_engine import models
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.files.data import read_graph, read_table
from lfim_engine.inference.answers import Interval, Marginal, Region
from lfim_engine.inference.calibration import Calibration, calibrate
from lfim_engine.inference.infer import infer, load
from lfim_engine.inference.model import Model, one_at_a_time
from lfim_engine.inference.result import Result
from lfim_engine.inference.table import design, follow_up_design, infer_from_table
from lfim_engine.ranking.rank import rank
from lfim_engine.version import __version__

__all__ = [
    "Calibration",
    "InputError",
    "Interval",
    "Marginal",
    "Model",
    "NotEvaluated",
    "Region",
    "Result",
    "__version__",
    "calibrate",
    "design",
    "follow_up_design",
    "infer",
    "infer_from_table",
    "load",
    "models",
    "one_at_a_time",
    "rank",
    "read_graph",
    "read_table",
]
