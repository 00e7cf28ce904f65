"""The switch between a NumPy function and its compiled twin in `kernels`."""

import importlib
import os
from collections.abc import Callable
from typing import Any, TypeVar

from emg_ros.plugins import optional

# Compiling takes seconds and memory, so Numba is not used merely because it is installed.
VARIABLE = "EMG_ROS_COMPILED"
F = TypeVar("F", bound=Callable[..., Any])


def has_kernel(function: F) -> F:
    """With EMG_ROS_COMPILED=1, the kernel of the same name takes this function's place."""
    if os.environ.get(VARIABLE) != "1":
        return function
    optional("numba", "compiled")
    return getattr(importlib.import_module("emg_ros.dsp.kernels"), function.__name__)
