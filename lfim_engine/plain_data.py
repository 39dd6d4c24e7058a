"""Values as strict JSON holds them, and as frozen objects do."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from immutabledict import immutabledict


def plain(value: Any) -> Any:
    """Lists, dicts and scalars. Strict JSON has no infinity or NaN, so those become texts."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value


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
