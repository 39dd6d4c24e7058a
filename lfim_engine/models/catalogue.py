"""The built-in models by name, and a description for a user's own."""

from lfim_engine.inference.model import Model, as_theta, space_of
from lfim_engine.inference.search.locate import centre
from lfim_engine.models.correlation import DESCRIPTION as CORRELATION
from lfim_engine.models.description import Description
from lfim_engine.models.g_and_k import DESCRIPTION as G_AND_K
from lfim_engine.models.ising.model import DESCRIPTION as ISING
from lfim_engine.models.measles.model import DESCRIPTION as MEASLES
from lfim_engine.models.private_bernoulli import DESCRIPTION as PRIVATE_BERNOULLI
from lfim_engine.models.private_normal import DESCRIPTION as PRIVATE_NORMAL

BUILT_IN = {model.name: model for model in (CORRELATION, G_AND_K, PRIVATE_BERNOULLI, PRIVATE_NORMAL, ISING, MEASLES)}


def describe(model: Model, name: str) -> Description:
    """`name` is FILE.py:variable."""
    return Description(name, (), lambda _: model, truth=as_theta(model.parameters, centre(space_of(model))), claims=())
