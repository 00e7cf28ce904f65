"""Fatigue while it happens: the fall of median frequency since the first contractions."""

from dataclasses import dataclass

import numpy as np

from emg_ros.analysis.spectrum import LEAST_RATE_HZ, Spectra, spectra
from emg_ros.dsp.quality import CLIPPED_SHARE, MAINS_HZ, rail_share
from emg_ros.dsp.windows import Windower
from emg_ros.errors import InputError
from emg_ros.settings import setting
from emg_ros.stops import NO_STOP, Effect, Stop

_WINDOW_S, _STEP_S = 0.5, 0.25
_REST_WINDOWS = 3  # the resting level is the loudest of the quietest few, so one cannot set it
_LEAST_OF_FRESH = 0.5  # weaker signals than this fraction of the fresh amplitude are not compared
_LEAST_BAND_FRACTION = 0.3  # of a window's power; the rest is cable movement, or an envelope
_MOST_HUM_FRACTION, _HUM_WIDTH_HZ = 0.6, 3.0
_NO_BASELINE = Stop(Effect.PAUSE, "no_baseline", "waiting for rest, then the first contractions")
_BAD_SIGNAL = Stop(Effect.PAUSE, "bad_channels", "no channel with a baseline is usable")


@dataclass(frozen=True)
class MonitorSettings:
    baseline_s: float = setting(
        10.0,
        "How much contraction at the start is taken as the fresh baseline.",
        "s",
        low=1,
        high=600,
    )
    memory_s: float = setting(
        10.0,
        "How much of the latest contraction is compared with the baseline.",
        "s",
        low=1,
        high=600,
    )
    full_fall: float = setting(
        0.25,
        "The fractional fall of median frequency at which the fatigue level is 1.",
        low=0.05,
        high=0.9,
    )
    contraction_ratio: float = setting(
        5.0, "Multiple of the resting amplitude above which a muscle contracts.", low=2, high=100
    )
    recovery_s: float = setting(
        300.0, "Time constant with which the fatigue level decays during rest.", "s", low=1
    )


@dataclass(frozen=True, eq=False)
class FatigueState:
    """The arrays have a value for each channel, which is NaN until it has a baseline."""

    sample: int  # the last one used
    level: float  # from 0, fresh, to 1; 0 unless valid
    median_frequency_hz: np.ndarray
    baseline_frequency_hz: np.ndarray
    amplitude_ratios: np.ndarray
    stop: Stop  # why it is not valid

    @property
    def valid(self) -> bool:
        return not self.stop


class FatigueMonitor:
    """Only valid windows of contraction count. How the stream is cut changes nothing."""

    def __init__(
        self, rate_hz: float, channels: int, settings: MonitorSettings | None = None
    ) -> None:
        if rate_hz < LEAST_RATE_HZ:
            raise InputError(
                f"fatigue needs raw EMG at {LEAST_RATE_HZ:g} Hz or more, not {rate_hz:g} Hz"
            )
        self._rate_hz, self._settings = rate_hz, settings or MonitorSettings()
        self._shape = channels, round(_WINDOW_S * rate_hz), round(_STEP_S * rate_hz)
        self._windower, self._next_sample = Windower(*self._shape), 0
        self._quietest = np.full((_REST_WINDOWS, channels), np.inf)
        self._fresh_windows = np.zeros(channels)
        self._fresh = np.zeros((2, channels))  # median frequency and amplitude
        self._recent = np.zeros((2, channels))
        self._falls = np.zeros(channels)

    def push(self, samples: np.ndarray, first_sample: int | None = None) -> list[FatigueState]:
        """Take samples by channels; give four states a second. `first_sample` tells of gaps."""
        samples = np.asarray(samples)
        if samples.shape[1:] != self._shape[:1]:
            raise InputError(f"expected samples by {self._shape[0]} channels, not {samples.shape}")
        if first_sample is not None and first_sample != self._next_sample:
            self._windower, self._next_sample = Windower(*self._shape, first_sample), first_sample
        self._next_sample += len(samples)
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            return [self._step(last, window) for last, window, _ in self._windower.push(samples.T)]

    def _step(self, last_sample: int, window: np.ndarray) -> FatigueState:
        settings, spectrum = self._settings, spectra(window, self._rate_hz)
        amplitude = spectrum.amplitude
        alive = np.isfinite(amplitude)
        for part in np.array_split(window, 4, axis=1):  # a dropout must not pass for rest
            alive &= np.ptp(part, axis=1) > 0
        levels = np.vstack((self._quietest, np.where(alive, amplitude, np.inf)))
        self._quietest = np.sort(levels, axis=0)[:-1]

        loud = amplitude > settings.contraction_ratio * self._quietest[-1]
        known = self._fresh_windows * _STEP_S >= settings.baseline_s
        loud &= ~known | (amplitude > _LEAST_OF_FRESH * self._fresh[1])
        usable = alive & ~(loud & _contaminated(window, spectrum))
        contracts, now = usable & loud, np.array([spectrum.median_hz, amplitude])

        learns, follows = contracts & ~known, contracts & known
        self._fresh_windows += learns
        self._fresh[:, learns] += ((now - self._fresh) / self._fresh_windows)[:, learns]
        self._recent[:, learns] = self._fresh[:, learns]
        weight = _STEP_S / settings.memory_s
        self._recent[:, follows] += weight * (now - self._recent)[:, follows]
        self._falls[follows] += weight * (1 - now[0] / self._fresh[0] - self._falls)[follows]
        self._falls[~contracts] *= 1 - _STEP_S / settings.recovery_s

        counted = known & usable
        stop = NO_STOP if counted.any() else _BAD_SIGNAL if known.any() else _NO_BASELINE
        fall = 0.0 if stop else self._falls[counted].mean()
        recent_hz, fresh_hz, ratios = np.where(
            known, [self._recent[0], self._fresh[0], self._recent[1] / self._fresh[1]], np.nan
        )
        level = float(np.clip(fall / settings.full_fall, 0, 1))
        return FatigueState(last_sample, level, recent_hz, fresh_hz, ratios, stop)


def _contaminated(window: np.ndarray, spectrum: Spectra) -> np.ndarray:
    """Hum, cable movement and clipping all move the median, and hum would pass for fatigue."""
    power = spectrum.powers.sum(axis=1)
    near = np.abs(spectrum.frequencies_hz[:, None] - MAINS_HZ) <= _HUM_WIDTH_HZ
    return (
        ((spectrum.powers @ near).max(axis=1) > _MOST_HUM_FRACTION * power)
        | (power < _LEAST_BAND_FRACTION * window.var(axis=1))
        | (rail_share(window) > CLIPPED_SHARE)
    )
