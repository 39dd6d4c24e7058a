"""The built-in models."""

from lfim_engine.models.correlation import correlation
from lfim_engine.models.g_and_k import g_and_k
from lfim_engine.models.ising.graph import lattice
from lfim_engine.models.ising.model import ising
from lfim_engine.models.measles.counties import counties
from lfim_engine.models.private_bernoulli import private_bernoulli
from lfim_engine.models.private_normal import private_normal

__all__ = ["correlation", "counties", "g_and_k", "ising", "lattice", "private_bernoulli", "private_normal"]
