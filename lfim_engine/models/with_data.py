"""A model and its observed summaries from a file of raw data, in one call."""

from lfim_engine.errors import InputError, quoted
from lfim_engine.input_file import FilePath, InputFile, as_input_file
from lfim_engine.model.model import Model
from lfim_engine.model.settings.setting import Settings
from lfim_engine.models.catalogue import find_model
from lfim_engine.models.reading import read_raw
from lfim_engine.models.text_family import text_listing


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
