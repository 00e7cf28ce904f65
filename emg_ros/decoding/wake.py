"""Recognising one brief gesture from the last second of the channels' levels.

A span is the logarithm of those levels over 0.95 s, windows by channels. It is compared with a
template, the median of the cued gestures aligned on their peaks, and with up to 40 rivals: the
spans most like the template that calibration labelled as something else. The distance adds up the
differences in the shape over time, its slopes, the pattern across channels and, with less weight,
the overall strength.

To wake, the distance to the template must be under 0.73 times the geometric mean of two others: the
template's own distance from a steady level, and the distance to the second nearest rival. On a
ring, the template is also tried at every whole turn. A faulty channel is left out, and lost samples
restart the span.
"""

import math
from dataclasses import replace

import numpy as np

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Arrays, ModelInfo
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.features.ring import Turn
from emg_ros.labels import WAKE
from emg_ros.stops import Effect

MAX_MISMATCH = 0.73
_GAIN_WEIGHT = 0.25  # overall strength varies from day to day more than shape does
_SLOPE_SHARE = 0.1  # of the span; slopes over this tell one sharp peak from two, or a blunt one
_TURN_COST = 0.1  # in squared contrasts
_LEAST_CORRELATION = 0.5


class WakeDetector:
    """Follows one stream. On a ring, it also tries the template turned by whole electrodes."""

    remembers = ("_span", "_usable_for")

    def __init__(self, arrays: Arrays, info: ModelInfo) -> None:
        """Raises ValueError or KeyError for arrays that do not fit."""
        self._info, self._floor = info, float(arrays["floor"])
        template, self._rivals = arrays["template"], arrays["rivals"]
        width, channels = len(template), info.spec.emg_count
        shapes = {template.shape, self._rivals.shape[1:]}
        if shapes != {(width, channels)} or width < 2 or not self._rivals.size or self._floor <= 0:
            raise ValueError("its wake gesture has the wrong shape")
        turns = np.arange(channels if info.spec.ring else 1)
        self._orders = (np.arange(channels) - turns[:, None]) % channels
        self._turned = template[:, self._orders].swapaxes(0, 1)
        self._turn_costs = np.where(turns, _TURN_COST, 0.0)
        self._shape = template.mean(axis=1)
        self._span = np.zeros((width, channels))
        self._usable_for = np.zeros(channels, dtype=int)  # windows

    def __call__(self, features: Features, decision: Decision) -> Decision:
        """The window's decision, or `wake` in its place if the window completes the gesture.

        Rejection has no say, since a wake gesture is unlike every held one.
        """
        if self._completes(features) and decision.stop.effect < Effect.DISABLE:
            info = self._info
            still = dict.fromkeys(info.axes, 0.0)
            return Decision(
                features.last_sample,
                WAKE,
                confidence=1.0,
                probabilities=dict.fromkeys(info.classes, 0.0) | {WAKE: 1.0},
                axes=decision.axes if info.targets and decision.valid else still,
                can_wake=True,
            )
        if not decision.valid:
            return decision
        return replace(decision, probabilities=decision.probabilities | {WAKE: 0.0}, can_wake=True)

    def mismatch(self, span: np.ndarray, usable: np.ndarray) -> float:
        """The distance to the template, over the geometric mean of two that it should be under.

        They are the template's contrast (its distance from a steady level), and the distance to
        the second nearest rival, since one may be a wake gesture made at the wrong cue.
        """
        span = span[:, usable]
        if not _correlates(span.sum(axis=1), self._shape):
            return math.inf
        turned = self._turned[..., usable]
        contrast = turned[0].mean(axis=1).std()
        squares = squared_distances(span, turned) + self._turn_costs * contrast**2
        turn = squares.argmin()
        if squares[turn] >= contrast**2:
            return math.inf
        # A turned band turns the rivals too, but the turn may be mistaken.
        rivals = (self._rivals[..., self._orders[one][usable]] for one in {0, turn})
        rival = min(np.sort(squared_distances(one, span))[:2].max() for one in rivals)
        return math.sqrt(squares[turn] / (contrast * math.sqrt(rival))) if rival else math.inf

    def _completes(self, features: Features) -> bool:
        spec = self._info.spec
        if features.stop or np.count_nonzero(features.usable) < spec.min_usable:
            self._usable_for[:] = 0
            return False
        levels, usable = features.levels[: spec.emg_count], features.usable[: spec.emg_count]
        self._span[:-1] = self._span[1:]
        self._span[-1] = np.log(levels + self._floor)
        self._usable_for = np.where(usable & np.isfinite(levels), self._usable_for + 1, 0)
        whole = self._usable_for >= len(self._span)
        if 2 * np.count_nonzero(whole) <= np.count_nonzero(usable):
            return False
        found = self.mismatch(self._span, whole) < MAX_MISMATCH
        if found:
            self._usable_for[:] = 0  # so that the next windows do not find the same gesture
        return found


def turn_wake(arrays: Arrays, turn: Turn) -> Arrays:
    """A detector's arrays for a band that is worn turned."""
    return arrays | {name: turn.channels(arrays[name]) for name in ("template", "rivals")}


def squared_distances(spans: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Of the shape in time, its slopes, the strength and the channels' pattern, added up.

    The pattern counts where the reference is active. Elsewhere it shows only the arm's posture.
    """
    offsets = spans - reference
    overall, shape = offsets.mean(axis=-1), reference.mean(axis=-1)
    weights = np.square(shape - shape.min(axis=-1, keepdims=True)) + np.finfo(float).tiny
    pattern = (offsets.var(axis=-1) * weights).sum(axis=-1) / weights.sum(axis=-1)
    lag = max(round(_SLOPE_SHARE * overall.shape[-1]), 1)
    slopes = np.square(overall[..., lag:] - overall[..., :-lag]).mean(axis=-1)
    strength = _GAIN_WEIGHT * np.square(overall.mean(axis=-1))
    return np.asarray(overall.var(axis=-1) + slopes + strength + pattern)


def _correlates(shape: np.ndarray, wanted: np.ndarray) -> bool:
    """Whether the two rise and fall together. It spares most windows the full comparison."""
    shape, wanted = shape - shape.sum() / len(shape), wanted - wanted.sum() / len(wanted)
    return bool(shape @ wanted > _LEAST_CORRELATION * math.sqrt(shape @ shape * (wanted @ wanted)))
