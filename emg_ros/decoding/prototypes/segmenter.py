"""Averaging windows since the pattern last changed, and picking out the steady holds."""

from collections import deque

import numpy as np

from emg_ros.decoding.prototypes.prototypes import Prototypes

_AVERAGE_S = 0.3
_CHANGE = 3.0  # times a window's noise
_ACTIVE, _CONTRACTED = 0.15, 0.5  # of the way from rest to the weakest gesture
_LEAST_SPAN = 0.25  # of the level at rest; a gesture may be no louder than that
_SHORTEST_S, _LONGEST_S = 0.7, 4.0
_FLOOR_S = 5.0
_ONSET_S, _ONSET_RISE = 0.25, 1.5


class Segmenter:
    remembers = ("_recent", "_levels", "average", "_sum", "age", "_count", "_floor", "_level_sum")

    def __init__(self, prototypes: Prototypes, step_s: float) -> None:
        span = max(
            prototypes.weakest_level - prototypes.rest_level, _LEAST_SPAN * prototypes.rest_level
        )
        self._active_level = prototypes.rest_level + _ACTIVE * span
        self._rise, self._change = _CONTRACTED * span, _CHANGE * prototypes.noise
        self._least_gain = min(step_s / _AVERAGE_S, 1.0)
        self._shortest, self._longest = round(_SHORTEST_S / step_s), round(_LONGEST_S / step_s)
        self._recent: deque[float] = deque(maxlen=max(round(_ONSET_S / step_s), 2))
        self._levels: deque[float] = deque(maxlen=max(round(_FLOOR_S / step_s), 2))
        self.average = self._sum = np.zeros(prototypes.size, dtype=np.float32)
        self.age = self._count = 0  # windows in the average, and in the hold
        self._floor = self._level_sum = 0.0

    def note_level(self, level: float) -> bool:
        """Call first, for every window. Is it louder than rest?"""
        self._recent.append(level)
        self._levels.append(level)
        return level > self._active_level

    @property
    def onset(self) -> bool:
        return self._recent[-1] > _ONSET_RISE * min(self._recent)

    def add(self, point: np.ndarray) -> np.ndarray | None:
        """Take an active window. Gives the mean of a hold that it has ended."""
        step, hold = point - self.average, None
        if self.age and step.dot(step) > self._change:
            hold = self.end()
        elif self._count >= self._longest:
            hold = self._close()
        if not self._count:
            self._sum, self._level_sum, self._floor = point, self._levels[-1], min(self._levels)
        else:
            self._sum, self._level_sum = self._sum + point, self._level_sum + self._levels[-1]
        self.age, self._count = self.age + 1, self._count + 1
        # Later windows weigh more from the start, because the first ones still hold some rest.
        self.average = self.average + max(2 / (self.age + 1), self._least_gain) * step
        return hold

    def end(self) -> np.ndarray | None:
        self.age = 0
        return self._close()

    def _close(self) -> np.ndarray | None:
        """A hold must rise above what came before it: a tense rest is not a contraction."""
        count, self._count = self._count, 0
        if count < max(self._shortest, 1) or self._level_sum / count <= self._floor + self._rise:
            return None
        return self._sum / count
