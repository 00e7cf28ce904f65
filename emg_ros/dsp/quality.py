"""Judging each channel of an unfiltered window."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from emg_ros.dsp.compiled import has_kernel

MAINS_HZ = (50.0, 60.0)
_FLAT_SPAN = 0.02  # of the resting level
CLIPPED_SHARE = 0.3
_CLIPPED_SPAN = 3.6  # standard deviations; a signal with a wider span is not clipped that much
_HUM_SHARE = 0.8
LOUD = 4.0  # resting levels; a quieter channel is harmed by neither hum nor clipping
_STUCK_S, _ABOVE_REST = 2.0, 1.5
_PRECISION = 1 - 1e-12  # so that rounding in a large offset is not taken for signal
_FEWEST_SAMPLES = 16  # to tell a fault from chance
_MANY_CHANNELS = 32
_FAULTS = ("", "non_finite", "flat", "humming", "clipped")


class Quality:
    """Each channel's fault, or "" for none. The arrays have one value for each channel."""

    def __init__(
        self, faults: list[str], hum_shares: list[float] | Callable[[], np.ndarray]
    ) -> None:
        self.faults, self._hum_shares, self.faultless = faults, hum_shares, not any(faults)

    def set_aside(self, channel: int, fault: str) -> None:
        self.faults[channel], self.faultless = fault, False

    @property
    def hum_share(self) -> np.ndarray:
        """It is seldom asked for, so it is worked out only then."""
        return self._hum_shares() if callable(self._hum_shares) else np.array(self._hum_shares)

    def has(self, fault: str) -> np.ndarray:
        return np.array([own == fault for own in self.faults])

    usable = property(lambda self: self.has(""))
    flat = property(lambda self: self.has("flat"))
    clipped = property(lambda self: self.has("clipped"))
    humming = property(lambda self: self.has("humming"))
    non_finite = property(lambda self: self.has("non_finite"))


@dataclass(frozen=True)
class Tolerances:
    """What training showed to be normal for this sensor."""

    clipped_share: float = CLIPPED_SHARE  # of a window at the rails
    loud_levels: tuple[
        float, ...
    ] = ()  # for each channel; only above it are hum and clipping faults
    still_channels: tuple[int, ...] = ()  # so coarse that they may not move at rest


class QualityCheck:
    """Takes windows in multiples of the resting level, one every `step` samples."""

    def __init__(
        self,
        rate_hz: float,
        width: int,
        step: int = 1,
        *,
        envelope: bool = False,
        tolerances: Tolerances | None = None,
    ) -> None:
        self._tolerances = tolerances or Tolerances()
        self._raw_checks = not envelope and width >= _FEWEST_SAMPLES
        self._limits = _FLAT_SPAN, _HUM_SHARE, _CLIPPED_SPAN, self._tolerances.clipped_share
        self._width, self._loud_powers = width, width * np.square(self._tolerances.loud_levels)
        self._parts = 2 if width >= 2 * _FEWEST_SAMPLES else 1
        self._stuck_windows, self._most_stuck_windows = np.array(0), _STUCK_S * rate_hz / step
        if self._raw_checks:
            # A constant and two pairs of waves, orthonormal, so that squared projections are power.
            angles = 2 * np.pi * np.outer(MAINS_HZ, np.arange(width)) / rate_hz
            bases = [np.linalg.qr(np.c_[a**0, np.sin(a), np.cos(a)])[0].T for a in angles]
            # Then a constant for each half.
            means = _halves(width) / np.sqrt(_halves(width).sum(axis=1, keepdims=True))
            self._basis = np.vstack([bases[0], bases[1][1:], means])

    def __call__(self, window: np.ndarray) -> Quality:
        """Channels by samples."""
        if not self._raw_checks:
            powers = np.einsum("ij,ij->i", window, window).tolist()
            return Quality(self._envelope_faults(window, powers), [0.0] * len(window))
        if not self._loud_powers.size:
            self._loud_powers = np.full(len(window), self._width * LOUD**2)
        codes, sums = fault_codes(window, self._basis, self._loud_powers, self._parts, self._limits)
        faults = [_FAULTS[code] for code in codes.tolist()]
        for channel in self._tolerances.still_channels:
            if faults[channel : channel + 1] == ["flat"]:
                faults[channel] = ""
        return Quality(faults, partial(_hum_shares, sums))

    def _envelope_faults(self, window: np.ndarray, powers: list[float]) -> list[str]:
        """An envelope may be still for a while, but one frozen above rest would drive for ever."""
        frozen = (np.ptp(window, axis=1) == 0) & (np.abs(window[:, 0]) > _ABOVE_REST)
        self._stuck_windows = (self._stuck_windows + 1) * frozen
        faults = []
        for channel, power in enumerate(powers):
            dead = not power and channel not in self._tolerances.still_channels
            flat = dead or self._stuck_windows[channel] > self._most_stuck_windows
            faults.append("non_finite" if not math.isfinite(power) else "flat" if flat else "")
        return faults


@has_kernel
def fault_codes(
    window: np.ndarray,
    basis: np.ndarray,
    loud_powers: np.ndarray,
    parts: int,
    limits: tuple[float, float, float, float],
) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's place in `_FAULTS`; and its power in each half, and along each of the basis.

    A channel is flat if it is so in any of 1 or 2 `parts` of the window. The sums clear most
    channels, and only the others are searched.
    """
    (flat_span, hum_share, clipped_span, clipped_share), rows = limits, window.T
    sums = np.concatenate((_halves(len(rows)).dot(rows * rows), np.square(basis.dot(rows))))
    faults, least = np.zeros(len(window), np.intp), (len(rows) + 1) / 2 * flat_span**2
    spans: list[list[float]] = []
    # Plain floats: for a few channels they are faster than a dozen small arrays.
    for channel, (loud, own) in enumerate(zip(loud_powers.tolist(), sums.T.tolist(), strict=True)):
        early, late, offset, sin50, cos50, sin60, cos60, first, last = own
        power = early + late - offset
        moves = early * _PRECISION - first > least and late * _PRECISION - last > least
        if moves and power <= loud:
            continue
        spans = spans or _spans(window, parts)
        span = spans[channel]
        if not power < math.inf:
            faults[channel] = 1
        elif span[0] < flat_span or span[-1] < flat_span:
            faults[channel] = 2
        elif power <= loud:
            continue
        elif sin50 + cos50 > hum_share * power or sin60 + cos60 > hum_share * power:
            faults[channel] = 3
        elif span[0] * span[-1] < clipped_span**2 / len(rows) * power:
            faults[channel] = 4 if rail_share(window[channel]) > clipped_share else 0
    return faults, sums


@cache
def _halves(width: int) -> np.ndarray:
    return np.array([np.arange(width) < width // 2, np.arange(width) >= width // 2], dtype=float)


def _spans(window: np.ndarray, parts: int) -> list[list[float]]:
    starts = [0, window.shape[1] // 2][:parts]
    if len(window) >= _MANY_CHANNELS:  # `reduceat` saves calls, but walks across the memory
        return np.transpose([np.ptp(part, 0) for part in np.split(window.T, starts[1:])]).tolist()
    highs = np.maximum.reduceat(window, starts, axis=1)
    return (highs - np.minimum.reduceat(window, starts, axis=1)).tolist()


def _hum_shares(sums: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        power, hum = sums[0] + sums[1] - sums[2], np.maximum(*(sums[3:7:2] + sums[4:7:2]))
        return np.where(power > 1e-6, np.fmin(hum / power, 1.0), 0.0)


def rail_share(samples: np.ndarray) -> np.ndarray:
    """Along the last axis, the share of samples that equal the highest or the lowest."""
    high, low = samples.max(axis=-1, keepdims=True), samples.min(axis=-1, keepdims=True)
    return ((samples == high) | (samples == low)).mean(axis=-1)
