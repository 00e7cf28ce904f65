"""What the outputs share that decide by rule."""

from dataclasses import dataclass

import numpy as np

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import ModelInfo
from emg_ros.labels import REST
from emg_ros.settings import setting


@dataclass(frozen=True)
class DwellSettings:
    dwell_s: float = setting(
        0.24, "How long a contraction must last before it gives a command.", "s", low=0, high=10
    )


class Gate:
    """Lets one command through between two rests. Rest passes at once; all else is doubt (None)."""

    remembers = ("_state", "_age", "command")

    def __init__(self, dwell_s: float, step_s: float, *, bypass: bool = False) -> None:
        self._dwell, self._bypass = round(dwell_s / step_s), bypass
        self._state: str | None = None
        self._age = 0
        self.command: str | None = REST  # the last one, or rest if ready for the next

    def reset(self) -> None:
        self._state = self.command = None

    def __call__(self, state: str | None) -> str | None:
        self._age = self._age + 1 if state == self._state else 1
        self._state = state
        if state and self._age >= self._dwell and REST in (state, self.command):
            self.command = state
        return state if self._bypass or state in (REST, self.command) else None


def by_rule(
    info: ModelInfo,
    sample: int,
    label: str | None,
    effort: float = 0,
    axes: list[float] | None = None,
) -> Decision:
    """A decision with no probability behind it. A label of None is doubt."""
    values = dict(zip(info.velocities, axes or [0.0] * len(info.velocities), strict=True))
    if label is None:
        even = dict.fromkeys(info.classes, 1 / (len(info.classes) - 1)) | {REST: 0.0}
        return Decision(sample, REST, 0.0, even, float(effort), values)
    certain = dict.fromkeys(info.classes, 0.0) | {label: 1.0}
    return Decision(sample, label, 1.0, certain, float(effort), values)


def opposed_pairs(info: ModelInfo) -> np.ndarray:
    """Each axis's positive and negative class. Empty if there are any other gestures."""
    signs = info.class_arrays["directions"]
    pairs = np.c_[signs.argmax(axis=0), signs.argmin(axis=0)]
    return pairs if sorted(pairs.ravel()) == list(range(1, len(signs))) else pairs[:0]
