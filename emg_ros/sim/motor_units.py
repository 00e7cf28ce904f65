"""Surface EMG from motor units, as a ring of electrodes round a forearm sees it.

Each muscle is a pool of units, recruited from small to large and firing faster as the drive
rises. Every discharge adds a biphasic potential that fades with distance from the electrode.
"""

import numpy as np

from emg_ros.channels import Layout, numbered_channels
from emg_ros.recordings.formats.myo import GESTURES
from emg_ros.recordings.recording import REST

_MUSCLES, _UNITS_IN_MUSCLE = 8, 30
_RECRUITMENT_RANGE, _LAST_THRESHOLD = 30.0, 0.7
_MIN_FIRING_HZ, _MAX_FIRING_HZ, _INTERVAL_SPREAD = 8.0, 35.0, 0.2
_ACTIVATION_S, _TONE = 0.04, 0.026
_POTENTIAL_S = 0.02
_ARM_RADIUS_MM, _FADE_MM = 40.0, 9.0
_SMALLEST_UV, _NOISE_UV, _HUM_UV, _HUM_HZ = 120.0, 6.0, 8.0, 50.0

# Drive to the muscles in order round the arm: the flexors first, then the extensors.
_DRIVES = {
    REST: (0, 0, 0, 0, 0, 0, 0, 0),
    "flexion": (0.8, 0.7, 0.3, 0.1, 0, 0, 0, 0.1),
    "extension": (0, 0, 0, 0.1, 0.7, 0.8, 0.4, 0.1),
    "radial": (0.1, 0.6, 0.1, 0.3, 0.7, 0.1, 0, 0),
    "ulnar": (0.6, 0.1, 0, 0, 0, 0.1, 0.7, 0.3),
    "pronation": (0, 0.2, 0.7, 0.3, 0.1, 0, 0, 0),
    "supination": (0, 0, 0, 0.6, 0.1, 0.1, 0.1, 0.6),
    "fist": (0.5, 0.5, 0.5, 0.3, 0.5, 0.5, 0.4, 0.5),
}


class SimulatedMuscles:
    gestures: tuple[str, ...] = GESTURES

    def __init__(self, rate_hz: float = 1000.0, channels: int = 8, seed: int = 0) -> None:
        self.layout = Layout(rate_hz, numbered_channels(channels, "uV"))
        self._random = np.random.default_rng(seed)
        anatomy = np.random.default_rng(0)  # every seed is the same arm

        self._muscle = np.repeat(np.arange(_MUSCLES), _UNITS_IN_MUSCLE)
        size = _RECRUITMENT_RANGE ** np.tile(np.linspace(0, 1, _UNITS_IN_MUSCLE), _MUSCLES)
        self._thresholds = _LAST_THRESHOLD * size / _RECRUITMENT_RANGE
        angles = 2 * np.pi * (self._muscle + anatomy.normal(0, 0.2, len(size))) / _MUSCLES
        places = (_ARM_RADIUS_MM - anatomy.uniform(5, 15, len(size))) * np.exp(1j * angles)
        electrodes = _ARM_RADIUS_MM * np.exp(2j * np.pi * np.arange(channels) / channels)
        distances_mm = np.abs(places[:, None] - electrodes)

        times_s = np.arange(-_POTENTIAL_S / 2, _POTENTIAL_S / 2, 1 / rate_hz) + 0.001
        # Tissue is a low-pass filter: a distant unit looks weaker and slower.
        phases = times_s[:, None, None] / (0.0015 + distances_mm * 3e-5)
        peaks_uv = _SMALLEST_UV * np.sqrt(size)[:, None] / (1 + (distances_mm / _FADE_MM) ** 2)
        self._potentials = (peaks_uv * phases * np.exp(-(phases**2))).transpose(1, 0, 2)

        self._activation = np.zeros(_MUSCLES)
        self._until_firing = self._random.random(len(size))  # in intervals
        self._tail = np.zeros((len(times_s), channels))
        self._hum_uv = _HUM_UV * anatomy.uniform(0.3, 1, channels)
        self._sample = 0

    def produce(self, gesture: str, effort: float, count: int) -> np.ndarray:
        """The next `count` samples, while the user makes this gesture at this effort."""
        return self.excite(effort * np.array(_DRIVES[gesture]), count)

    def excite(self, drives: np.ndarray, count: int) -> np.ndarray:
        """The next `count` samples, with this drive to each of the eight muscles."""
        rate_hz, length = self.layout.rate_hz, len(self._tail)
        signal = np.concatenate((self._tail, np.zeros((count, self._tail.shape[1]))))
        drive = _TONE + drives
        piece = max(1, round(0.01 * rate_hz))  # no unit fires twice in this time
        for start in range(0, count, piece):
            for unit, offset in self._discharges(drive, min(piece, count - start)):
                signal[start + offset : start + offset + length] += self._potentials[unit]
        self._tail = signal[count:]

        times_s = (self._sample + np.arange(count)) / rate_hz
        self._sample += count
        hum = np.outer(np.sin(2 * np.pi * _HUM_HZ * times_s), self._hum_uv)
        return (signal[:count] + hum + self._random.normal(0, _NOISE_UV, hum.shape)).astype("f4")

    def _discharges(self, drive: np.ndarray, count: int) -> list[tuple[int, int]]:
        """Which units fire within `count` samples, and at which."""
        span_s = count / self.layout.rate_hz
        self._activation += (drive - self._activation) * -np.expm1(-span_s / _ACTIVATION_S)
        excess = self._activation[self._muscle] - self._thresholds
        firing_hz = np.where(
            excess > 0, np.minimum(_MIN_FIRING_HZ + 40 * excess, _MAX_FIRING_HZ), 0
        )
        units = np.flatnonzero(self._until_firing < firing_hz * span_s)
        shares = np.maximum(self._until_firing[units], 0) / (firing_hz[units] * span_s + 1e-12)
        self._until_firing -= firing_hz * span_s
        self._until_firing[units] += self._random.normal(1, _INTERVAL_SPREAD, len(units)).clip(0.4)
        return list(zip(units.tolist(), (shares * count).astype(int).tolist(), strict=True))
