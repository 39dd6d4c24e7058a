"""The public names, which `lfim_engine` hands on."""

from lfim_engine import models
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.files.graphs.edges import read_graph
from lfim_engine.files.tables.simulations import read_table
from lfim_engine.inference.answers import Interval, Marginal, Region
from lfim_engine.inference.goodness import GoodnessOfFit
from lfim_engine.inference.infer import infer
from lfim_engine.inference.result import Result
from lfim_engine.inference.saved.loading import load
from lfim_engine.inference.tables.designs import design, follow_up_design
from lfim_engine.inference.tables.table import infer_from_table
from lfim_engine.input_file import open_file
from lfim_engine.learning.design import design_from_table
from lfim_engine.learning.learn import learn
from lfim_engine.model.cost import Cost
from lfim_engine.model.data.aliases import Convention, Crossing
from lfim_engine.model.data.raw_data import RawData, Reading
from lfim_engine.model.example import Example
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family
from lfim_engine.model.settings.setting import FileSetting, Setting, Terms
from lfim_engine.model.simulators import from_draws, one_at_a_time
from lfim_engine.models.catalogue import read_data
from lfim_engine.plots.plot import plot
from lfim_engine.ranking.function import Ranking
from lfim_engine.ranking.rank import rank
from lfim_engine.search.regions.account import SearchAccount
from lfim_engine.studies.calibration import Calibration, calibrate
from lfim_engine.studies.comparison import compare
from lfim_engine.studies.many import infer_many
from lfim_engine.studies.planning import Plan, plan
from lfim_engine.version import __version__

__all__ = [
    "Calibration",
    "Convention",
    "Cost",
    "Crossing",
    "Example",
    "Family",
    "FileSetting",
    "GoodnessOfFit",
    "InputError",
    "Interval",
    "Marginal",
    "Model",
    "NotEvaluated",
    "Plan",
    "Ranking",
    "RawData",
    "Reading",
    "Region",
    "Result",
    "SearchAccount",
    "Setting",
    "Terms",
    "__version__",
    "calibrate",
    "compare",
    "design",
    "design_from_table",
    "follow_up_design",
    "from_draws",
    "infer",
    "infer_from_table",
    "infer_many",
    "learn",
    "load",
    "models",
    "one_at_a_time",
    "open_file",
    "plan",
    "plot",
    "rank",
    "read_data",
    "read_graph",
    "read_table",
]
