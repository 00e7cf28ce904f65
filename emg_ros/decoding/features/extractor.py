"""Samples to feature vectors. Training, evaluation and the live graph all come through here."""

from typing import NamedTuple

import numpy as np

from emg_ros.channels import Layout, conversion
from emg_ros.decoding.features.spec import FeatureSpec
from emg_ros.dsp.classic_features import hudgins
from emg_ros.dsp.features import Window
from emg_ros.dsp.filters import Filter
from emg_ros.dsp.quality import Quality, QualityCheck
from emg_ros.dsp.windows import History, Windower, window_ends
from emg_ros.stops import NO_STOP, Effect, Stop

GAP = Stop(Effect.PAUSE, "gap", "samples were lost; waiting for a whole window")


class Features(NamedTuple):
    """One window's features, or with `stop` the reason that there are none."""

    last_sample: int
    values: np.ndarray = np.empty(0)
    levels: np.ndarray = np.empty(0)  # RMS, in resting levels
    usable: np.ndarray = np.empty(0, dtype=bool)
    stop: Stop = NO_STOP
    quality: Quality | None = None


class Extractor:
    """Works a whole step at a time, so that how the stream is cut into blocks changes nothing."""

    def __init__(self, spec: FeatureSpec, stream: Layout | None = None) -> None:
        self._spec = spec
        self._channels, inputs = spec.emg_count, len(spec.layout.channels)
        convert, levels = conversion(stream or spec.layout, spec.layout), np.array(spec.rest_levels)
        in_order = np.array_equal(convert.columns, np.arange(inputs))
        self._columns = slice(inputs) if in_order else convert.columns
        # A channel that was dead in training gets no gain, so it stays flat and is left out.
        self._gains = convert.gains / np.where(levels > 0, levels, np.inf)
        self._all_usable = np.ones(self._channels, dtype=bool)
        self._computes = [feature.compute for feature in spec.find_features()]
        if spec.features == tuple(dict(hudgins.members)):  # the same values, and sooner
            self._computes = [hudgins.compute]
        self._filter = Filter(np.array(spec.sections), self._channels, (spec.width, spec.step))
        self._check = QualityCheck(
            spec.layout.rate_hz,
            spec.width,
            spec.step,
            envelope=spec.envelope,
            tolerances=spec.tolerances,
        )
        self._describe = self._window_and_extras if spec.layout.extras else self._window
        self._filtered = History(self._channels, spec.width)
        self._next_sample = 0
        self._restart(0)

    @np.errstate(invalid="ignore", over="ignore")
    def push(self, samples: np.ndarray, first_sample: int | None = None) -> list[Features]:
        """Take float32 samples by channels. A jump in `first_sample` starts a new window."""
        if first_sample is not None and first_sample != self._next_sample:
            self._restart(first_sample)
        start, self._next_sample = self._next_sample, self._next_sample + len(samples)

        found = []
        if start < self._first_end:
            # While a window refills after a gap, each decision that falls due is an invalid one.
            until = min(self._next_sample, self._first_end)
            missed = window_ends(start, until, self._spec.width, self._spec.step)
            found = [Features(end, stop=GAP) for end in missed]
        scaled = samples[:, self._columns].astype(float)
        scaled *= self._gains
        for window in self._windower.push(scaled.T):
            found.append(self._describe(*window))
        return found

    def _restart(self, first_sample: int) -> None:
        spec = self._spec
        self._next_sample = first_sample
        self._first_end = first_sample + spec.width - 1 + -first_sample % spec.step
        self._windower = Windower(len(spec.layout.channels), spec.width, spec.step, first_sample)
        self._set_aside_for: dict[int, tuple[str, int]] = {}  # fault and end, by channel
        self._all_back_at = 0
        self._unsettled: np.ndarray | None = np.ones(self._channels, dtype=bool)

    def _window(self, last_sample: int, raw: np.ndarray, fresh: int) -> Features:
        quality = self._check(raw)
        block, broken = raw[:, -fresh:], None
        if not quality.faultless or last_sample < self._all_back_at:
            block, broken = self._set_aside(block, quality, last_sample)
        if self._unsettled is not None:
            self._filter.settle(self._unsettled, block[self._unsettled, 0])
        self._unsettled = broken
        usable, samples = self._all_usable, self._filtered.add(self._filter(block).T).T
        if not quality.faultless:
            usable = quality.usable
            samples = samples * usable[:, None]
        window = Window(samples, self._spec.layout.rate_hz, self._spec.tuning)
        values = np.concatenate([compute(window) for compute in self._computes], dtype=float)
        return Features(last_sample, values, window.rms, usable, NO_STOP, quality)

    def _window_and_extras(self, last_sample: int, raw: np.ndarray, fresh: int) -> Features:
        """An extra input is not filtered, gives its mean and spread, and adds nothing to effort."""
        emg, extras = self._window(last_sample, raw[: self._channels], fresh), raw[self._channels :]
        assert emg.quality is not None
        finite, trained = np.isfinite(extras).all(axis=1), self._gains[self._channels :] > 0
        extras, zeros = np.where(finite[:, None], extras, 0), [0.0] * len(extras)
        faults = np.where(finite, np.where(trained, "", "flat"), "non_finite").tolist()
        quality = Quality(emg.quality.faults + faults, emg.quality.hum_share.tolist() + zeros)
        values = np.concatenate((emg.values, extras.mean(axis=1), extras.std(axis=1)))
        levels = np.concatenate((emg.levels, zeros))
        return Features(last_sample, values, levels, quality.usable, NO_STOP, quality)

    def _set_aside(
        self, block: np.ndarray, quality: Quality, last_sample: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Keep a fault out of the filter, where it would ring on. Also gives the broken channels.

        Hum and clipping go unnoticed once they fill only part of a window, so such a channel
        stays out for one window more.
        """
        broken = ~np.isfinite(block).all(axis=1)
        for channel, fault in enumerate(quality.faults):
            if fault in ("humming", "clipped"):
                broken[channel] = True
                self._all_back_at = last_sample + self._spec.width
                self._set_aside_for[channel] = fault, self._all_back_at
        for channel, (fault, until) in self._set_aside_for.items():
            if last_sample < until and not quality.faults[channel]:
                quality.set_aside(channel, fault)
        return np.where(broken[:, None], 0.0, block), broken
