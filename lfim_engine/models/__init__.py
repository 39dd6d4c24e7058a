"""The built-in models. Each is made with the public interface, as a user's own would be."""

from lfim_engine.models.catalogue import built_in
from lfim_engine.models.correlation.model import correlation
from lfim_engine.models.g_and_k.model import g_and_k
from lfim_engine.models.ising.lattices import lattice
from lfim_engine.models.ising.model import ising
from lfim_engine.models.measles.counties import counties, county_codes
from lfim_engine.models.releases.private_bernoulli import private_bernoulli
from lfim_engine.models.releases.private_normal import private_normal

__all__ = [
    "built_in",
    "correlation",
    "counties",
    "county_codes",
    "g_and_k",
    "ising",
    "lattice",
    "private_bernoulli",
    "private_normal",
]
