from lfim_engine.errors import InputError
from lfim_engine.ranking.rank import rank
