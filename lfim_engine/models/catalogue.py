"""Finding a model by its name: one that comes with LFIM, or one in a user's file."""

from typing import Any

from lfim_engine.errors import InputError, listed, one_of, quoted
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Listing
from lfim_engine.models.correlation.model import LISTING as CORRELATION
from lfim_engine.models.g_and_k.model import LISTING as G_AND_K
from lfim_engine.models.ising.family import LISTING as ISING
from lfim_engine.models.measles.family import LISTING as MEASLES
from lfim_engine.models.model_file import load_model
from lfim_engine.models.private_bernoulli.model import LISTING as PRIVATE_BERNOULLI
from lfim_engine.models.private_normal.model import LISTING as PRIVATE_NORMAL
from lfim_engine.models.releases.families import LISTINGS as RELEASES
from lfim_engine.models.text_family import SUFFIX, load_text_model

_LISTINGS: tuple[Listing, ...] = (
    CORRELATION,
    G_AND_K,
    PRIVATE_BERNOULLI,
    PRIVATE_NORMAL,
    ISING,
    MEASLES,
)
_LISTINGS += RELEASES
CATALOGUE = {listing.name: listing for listing in _LISTINGS}


def built_in(name: str, **settings: Any) -> Model:
    """A built-in model as its page and the command line make it, from the same settings and files.

    Parameters
    ----------
    name
        Its name on the command line, such as "measles".
    settings
        Those that `lfim run --help` lists. A file is given by its path, or by `open_file`.

    Examples
    --------
    >>> models.built_in("measles", adjust="population").summaries
    ['edge_sum', 'spin_sum', 'population_sum']
    """
    return CATALOGUE[one_of("name", name, CATALOGUE)].setup(settings).model


def model_in_file(reference: str) -> Listing:
    is_text = reference.lower().endswith(SUFFIX)
    return load_text_model(reference) if is_text else load_model(reference)


def find_model(name: str) -> Listing:
    """It runs any FILE.py that it is given, so a visitor's text must never reach it."""
    if ".py" in name or name.lower().endswith(SUFFIX):
        return model_in_file(name)
    try:
        return CATALOGUE[name]
    except KeyError:
        raise InputError(
            f"Unknown model {quoted(name)}. Give FILE.model, FILE.py[:name] or one of "
            f"{listed(CATALOGUE)}."
        ) from None
