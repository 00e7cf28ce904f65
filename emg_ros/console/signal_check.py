"""Judging the channels while there is no model, and so no `quality` topic."""

import asyncio
import time
from collections import deque

import numpy as np

from emg_ros.channels import Layout
from emg_ros.sources.acquirer import Samples

_SPAN_S, _SHORTEST_S, _PERIOD_S = 3.0, 1.0, 0.5
_CONTRACTION = 3.0  # times a channel's resting level
_MOST_BLOCKS = 3000
_AS_QUALITY = {"missing": "non_finite", "noisy": "good"}  # a held contraction looks noisy

Verdicts = list[tuple[str, str]]  # each channel's name, and its word as the page knows it


class SignalCheck:
    """One thread calls `on_samples`, and another the rest."""

    def __init__(self) -> None:
        self.contracted = False  # a contraction has stood out from rest, on this sensor
        self._blocks: deque[Samples] = deque(maxlen=_MOST_BLOCKS)
        self._layout: Layout | None = None
        self._due_s = 0.0

    def on_samples(self, samples: Samples) -> None:
        blocks = self._blocks
        if samples.layout != self._layout or (blocks and samples.run_id != blocks[-1].run_id):
            self._blocks = blocks = deque(maxlen=_MOST_BLOCKS)
            self._layout, self.contracted = samples.layout, False
        blocks.append(samples)
        while samples.first_sample - blocks[0].first_sample > _SPAN_S * samples.layout.rate_hz:
            blocks.popleft()

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due_s

    async def judge(self, *, envelope: bool) -> Verdicts:
        """Empty while there are too few samples."""
        self._due_s = time.monotonic() + _PERIOD_S
        return await asyncio.to_thread(self._judge, list(self._blocks.copy()), envelope)

    def _judge(self, blocks: list[Samples], envelope: bool) -> Verdicts:
        from emg_ros.calibration.survey import survey  # SciPy is slow to import

        if not blocks:
            return []
        layout = blocks[0].layout
        emg = [index for index, channel in enumerate(layout.channels) if channel.kind == "emg"]
        values = np.concatenate([block.values for block in blocks])[:, emg]
        if not emg or len(values) < _SHORTEST_S * layout.rate_hz:
            return []
        channels = tuple(layout.channels[index] for index in emg)
        findings = survey(values, Layout(layout.rate_hz, channels), envelope=envelope)
        sound = [one for one in findings if not one.faulty and one.rest_level]
        self.contracted |= any(one.peak_level > _CONTRACTION * one.rest_level for one in sound)
        return [(one.channel.name, _AS_QUALITY.get(one.verdict, one.verdict)) for one in findings]
