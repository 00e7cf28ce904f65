"""A source. A configuration or `--source` chooses it as `noise`."""

import time

import numpy as np

from emg_ros.sources.source import Block, PlainSettings, Source


class Noise(Source):
    """Gives noise in real time, where a real source would read its amplifier."""

    Settings = PlainSettings  # channels, rate_hz and unit

    def __init__(self, options):
        self.layout = options.layout("noise")
        self._random = np.random.default_rng()

    def open(self):
        self._start_s, self._given = time.monotonic(), 0
        return self.layout

    def read(self, timeout_s):
        time.sleep(min(timeout_s, 0.01))
        count = int((time.monotonic() - self._start_s) * self.layout.rate_hz) - self._given
        self._given += count
        return Block(self._random.normal(size=(count, len(self.layout.channels))))
