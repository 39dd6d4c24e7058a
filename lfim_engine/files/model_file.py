"""Loading a user's model from FILE.py[:name]. Only the command line and the server's owner can reach this."""

import re
import sys
import traceback
import types
from pathlib import Path

import cloudpickle

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.sheet import read_path
from lfim_engine.inference.model import Model
from lfim_engine.models.catalogue import describe
from lfim_engine.models.description import Description


def load_model(reference: str) -> Description:
    match = re.fullmatch(r"(.+\.py)(?::(\w+))?", reference)
    if not match:
        raise InputError(f"A model file is given as FILE.py or FILE.py:name, not {quoted(reference)}.")
    path, name = Path(match[1]), match[2]
    models = {key: value for key, value in vars(_run(path)).items() if isinstance(value, Model)}
    name = name or ("model" if "model" in models or len(models) != 1 else next(iter(models)))
    if name not in models:
        found = (
            f"It defines {listed(models)}: choose one as {path.name}:name."
            if models
            else "Add model = lfim.Model(...)."
        )
        raise InputError(f"{path.name} has no lfim.Model named {name}. {found}")
    return describe(models[name], f"{path.name}:{name}")


def _run(path: Path) -> types.ModuleType:
    source, folder = read_path(path), path.resolve().parent
    module = types.ModuleType("lfim_user_model")
    module.__file__ = str(path.resolve())
    before = set(sys.modules)
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(folder))  # as for a script, so that it can import its neighbours
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except InputError as error:
        raise InputError(f"In {path.name}: {error}") from error
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == module.__file__
        ]
        where = f", line {lines[-1]}," if lines else ""
        raise InputError(
            f"{path.name}{where} failed with {type(error).__name__}: {' '.join(str(error).split())}"
        ) from error
    # Workers on other machines have neither the file nor its neighbours, so their code travels with the model.
    for loaded in (module, *(sys.modules[name] for name in set(sys.modules) - before)):
        if Path(getattr(loaded, "__file__", None) or "/").parent == folder:
            cloudpickle.register_pickle_by_value(loaded)
    return module
