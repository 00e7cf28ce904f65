"""What a running decoder remembers of earlier windows, as values for JSON.

A part names those attributes in `remembers`. They may hold plain values, arrays, or further parts.
Recalling only sets these attributes on a decoder of the same model, and runs nothing in the data.
"""

import base64
import dataclasses
from collections import deque
from typing import Any

import numpy as np

from emg_ros.errors import InputError


def remember(value: Any) -> Any:
    """A copy of all that a part remembers."""
    if isinstance(value, np.ndarray):
        data = base64.b64encode(value.tobytes()).decode()
        return {"dtype": value.dtype.str, "shape": value.shape, "data": data}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, list | tuple | set | deque):
        return [remember(item) for item in value]
    if (names := _names(value)) is not None:
        return {name: remember(getattr(value, name)) for name in names}
    return value


def recall(part: Any, memory: Any) -> None:
    """Make a new part carry on where the remembered one was. Raises InputError."""
    try:
        _recalled(part, memory)
    except (LookupError, TypeError, ValueError, AttributeError, StopIteration):
        raise InputError("the decoder's state is damaged, or from another version") from None


def _recalled(fresh: Any, memory: Any) -> Any:
    """`fresh` is what a new part has in this place, and gives the type that JSON has lost."""
    if hasattr(fresh, "remembers"):
        for name in fresh.remembers:
            value = _recalled(own := getattr(fresh, name), memory[name])
            if value is not own:
                setattr(fresh, name, value)
        if hasattr(fresh, "after_recall"):
            fresh.after_recall()
        return fresh
    if names := _names(fresh):  # a dataclass
        return type(fresh)(**{key: _recalled(getattr(fresh, key), memory[key]) for key in names})
    if isinstance(memory, dict):
        flat = np.frombuffer(base64.b64decode(memory["data"]), memory["dtype"])
        return flat.reshape(memory["shape"]).copy()
    if isinstance(fresh, bytes):
        return bytes.fromhex(memory)
    if not isinstance(memory, list):
        return memory
    if hasattr(fresh, "_make"):  # a named tuple
        return fresh._make(map(_recalled, fresh, memory))
    if isinstance(fresh, list) and fresh and hasattr(fresh[0], "remembers"):
        return list(map(_recalled, fresh, memory))
    items = [_recalled((), item) for item in memory]
    if isinstance(fresh, deque):
        return deque(items, fresh.maxlen)
    return type(fresh)(items) if isinstance(fresh, tuple | set) else items


def _names(value: Any) -> tuple[str, ...] | None:
    if hasattr(value, "remembers"):
        return tuple(value.remembers)
    if dataclasses.is_dataclass(value):
        return tuple(field.name for field in dataclasses.fields(value))
    return None
