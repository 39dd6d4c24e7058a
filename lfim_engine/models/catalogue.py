"""Finding a model by its name: one that comes with LFIM, or one in a user's file."""

from pathlib import Path
from typing import Any

from lfim_engine.errors import InputError, listed, one_of, quoted
from lfim_engine.files.decoding import decoded
from lfim_engine.input_file import FilePath, InputFile, as_input_file, open_file
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Listing
from lfim_engine.model.settings.setting import Settings
from lfim_engine.models.correlation.model import LISTING as CORRELATION
from lfim_engine.models.g_and_k.model import LISTING as G_AND_K
from lfim_engine.models.ising.family import LISTING as ISING
from lfim_engine.models.measles.family import LISTING as MEASLES
from lfim_engine.models.model_file import load_model
from lfim_engine.models.reading import read_raw
from lfim_engine.models.releases.families import LISTINGS as RELEASES
from lfim_engine.models.releases.private_bernoulli import LISTING as PRIVATE_BERNOULLI
from lfim_engine.models.releases.private_normal import LISTING as PRIVATE_NORMAL
from lfim_engine.models.text_family import SUFFIX, text_listing

_LISTINGS = (CORRELATION, G_AND_K, PRIVATE_BERNOULLI, PRIVATE_NORMAL, ISING, MEASLES, *RELEASES)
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
    if not reference.lower().endswith(SUFFIX):
        return load_model(reference)
    return text_listing(decoded(open_file(reference).content), Path(reference).name)


def find_model(name: str) -> Listing:
    """It runs any FILE.py that it is given, so a visitor's text must never reach it."""
    if ".py" in name or name.lower().endswith(SUFFIX):
        return model_in_file(name)
    if name not in CATALOGUE:
        raise InputError(
            f"Unknown model {quoted(name)}. Give FILE.model, FILE.py[:name] or one of "
            f"{listed(CATALOGUE)}."
        )
    return CATALOGUE[name]


def read_data(
    path: FilePath | InputFile,
    model: str | None = None,
    settings: Settings | None = None,
    *,
    text: str | None = None,
) -> tuple[Model, dict[str, float]]:
    """Read raw data as the pages and `lfim run --data` do.

    It returns the model, with the settings that the file implies, and the observed summaries.

    Parameters
    ----------
    path
        The file, or `open_file(...)`.
    model
        As on the command line: a built-in model's name, FILE.model or FILE.py[:name].
    settings
        {name: value}, as `--set` takes them. What the file implies has the last word.
    text
        A model written as text, in place of `model`.
    """
    if isinstance(model, str) and text is None:
        listing = find_model(model)
    elif model is None and text is not None:
        listing = text_listing(text)
    else:
        raise InputError(f"Give either a model's name or its text, not {quoted((model, text))}.")
    read = read_raw(as_input_file(path), listing.setup(settings))
    return read.setup.model, read.data.observed
