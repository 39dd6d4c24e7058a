"""Loading a model from FILE.py[:name].

Only the command line and a server's owner can reach this.
"""

import re
import sys
import traceback
import types
from collections.abc import Mapping
from pathlib import Path

import cloudpickle

from lfim_engine.errors import InputError, described, listed, quoted
from lfim_engine.input_file import open_file
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing, python_call


def load_model(reference: str) -> Listing:
    match = re.fullmatch(r"(.+\.py)(?::(\w+))?", reference)
    if not match:
        raise InputError(
            f"A model file is given as FILE.py or FILE.py:name, not {quoted(reference)}."
        )
    path = Path(match[1])
    file = open_file(path)
    defined = vars(_run(path, file.content))
    models = {name: each for name, each in defined.items() if isinstance(each, Model | Family)}
    variable = match[2] or _usual_name(models)
    if variable not in models:
        advice = "Add model = lfim.Model(...)."
        if models:
            advice = f"It defines {listed(models)}: choose one as {path.name}:name."
        raise InputError(f"{path.name} has no lfim.Model named {variable}. {advice}")

    found = models[variable]
    name = f"{path.name}:{variable}"
    expression = f"runpy.run_path({path.name!r})[{variable!r}]"
    if isinstance(found, Family):
        return Listing(name, found, lambda values: python_call(expression, values), file.sha256)
    return Listing(name, Family(lambda: found, []), lambda _: expression, file.sha256)


def _usual_name(models: Mapping[str, Model | Family]) -> str:
    """The one called `model`, or else the only one. A family goes before the models it made."""
    families = [name for name, each in models.items() if isinstance(each, Family)]
    candidates = families or list(models)
    return candidates[0] if len(candidates) == 1 and "model" not in models else "model"


def _run(path: Path, source: bytes) -> types.ModuleType:
    folder = path.resolve().parent
    module = types.ModuleType("lfim_user_model")
    module.__file__ = str(path.resolve())
    loaded_before = set(sys.modules)
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(folder))  # as for a script, so that it can import its neighbours
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except InputError as error:
        raise InputError(f"In {path.name}: {error}") from error
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == module.__file__]
        where = f", line {lines[-1]}," if lines else ""
        cause = described(error.with_traceback(None))  # its place is said already
        raise InputError(f"{path.name}{where} failed with {cause}") from error

    for loaded in (module, *(sys.modules[name] for name in set(sys.modules) - loaded_before)):
        if loaded is module or _lies_beside(loaded, folder):
            # Workers on other machines have none of these files, so their code travels too.
            cloudpickle.register_pickle_by_value(loaded)
    return module


def _lies_beside(module: types.ModuleType, folder: Path) -> bool:
    """Whether it is a module or a package in the folder itself, other than LFIM."""
    attributes = getattr(module, "__dict__", {})
    places = attributes.get("__path__") or [attributes.get("__file__") or "/"]
    is_ours = attributes.get("__name__") == __name__.partition(".")[0]
    return not is_ours and any(Path(place).resolve().parent == folder for place in places)
