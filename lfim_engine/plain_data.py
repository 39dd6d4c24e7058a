"""Values as strict JSON holds them, and as frozen objects do.

A dataclass's JSON form follows from its fields. One with `repr=False` is no part of it. Its
`metadata` may give it another "key", or be one of the two below.
"""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, get_origin

import msgspec
import numpy as np
from immutabledict import immutabledict

from lfim_engine.errors import InputError

# A mapping whose order matters is a list of pairs, since an object's order may not last.
AS_PAIRS = {"pairs": True}
OMIT_EMPTY = {"optional": True}
# What reading a JSON value of the wrong shape can raise.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError)

T = TypeVar("T")


def plain(value: Any) -> Any:
    """Lists, dicts and scalars. Strict JSON has no infinity or NaN, so those become texts."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain_fields(value, type(value)) if is_dataclass(value) else value


def plain_fields(instance: Any, kind: type) -> dict[str, Any]:
    """The JSON form of those fields that it has from the dataclass `kind`."""
    document = {}
    for each in fields(kind):
        value, form = getattr(instance, each.name), each.metadata
        if each.repr and (form != OMIT_EMPTY or value):
            document[form.get("key", each.name)] = [*value.items()] if form == AS_PAIRS else value
    return plain(document)


def typed(kind: type[T], value: Any) -> T:
    """A JSON value as that type, whose annotations it must fit. Unknown keys are passed over."""
    try:
        return msgspec.convert(value, kind, strict=False, dec_hook=_array)  # lax, for "inf"
    except msgspec.ValidationError as error:
        if isinstance(error.__cause__, InputError):  # a class's own check, which names the cause
            raise error.__cause__ from None
        raise


def _array(kind: Any, values: Any) -> Any:
    """Of the classes that msgspec does not know, a file may hold only arrays."""
    if get_origin(kind) is not np.ndarray:
        raise TypeError(f"A file cannot hold a {kind.__name__}")
    return np.array(values, dtype=float)


def frozen(value: Any) -> Any:
    """The same value with every mapping and list in it made unchangeable."""
    if isinstance(value, Mapping):
        return immutabledict({key: frozen(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        return tuple(frozen(item) for item in value)
    return value


def freeze_fields(instance: object, *names: str) -> None:
    """For a frozen dataclass, whose fields could otherwise be changed from within."""
    for name in names:
        object.__setattr__(instance, name, frozen(getattr(instance, name)))
