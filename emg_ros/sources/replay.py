"""A recording, played as if a sensor were sending it."""

import time
from dataclasses import dataclass
from pathlib import Path

from emg_ros.channels import MAX_RATE_HZ, Layout
from emg_ros.errors import InputError
from emg_ros.recordings import ReadOptions, read_recording
from emg_ros.settings import setting
from emg_ros.sources.source import Block, Source, SourceEnded

_USUAL_BLOCK_S = 0.01


@dataclass(frozen=True)
class ReplaySettings:
    path: str = setting("", "The recording: a file or a folder.")
    rate_hz: float = setting(
        0.0, "The sampling rate; 0 to ask the file.", "Hz", low=0, high=MAX_RATE_HZ
    )
    extras: tuple[str, ...] = setting(
        (), "Columns to send after the EMG. If none, those of force and acceleration."
    )
    block_samples: int = setting(0, "Samples in a message; 0 for 10 ms.", low=0, high=10_000)
    speed: float = setting(1.0, "Playback speed, as a multiple of real time.", low=0.01, high=100)
    loop: bool = setting(False, "Play for ever. Otherwise the graph ends with the recording.")
    delay_s: float = setting(
        1.0, "Wait before the first sample, so that subscribers can connect.", "s", low=0
    )


class Replay(Source):
    """A recording, played as if a sensor were sending it.

    It reads any format of docs/reference/formats.md, and is tested on files.
    """

    Settings = ReplaySettings
    is_recording = True
    layout: Layout

    def __init__(self, options: ReplaySettings) -> None:
        if not options.path:
            raise InputError("replay.path is not set: there is no recording to play")
        wanted = ReadOptions(extras=options.extras, extra_kinds=("force", "acceleration"))
        recording = read_recording(Path(options.path), options.rate_hz or None, wanted)
        self._options, self._samples, self.layout = options, recording.samples, recording.layout
        self._size = options.block_samples or max(1, round(_USUAL_BLOCK_S * self.layout.rate_hz))

    def open(self) -> Layout:
        self._played, self._start_s = 0, time.monotonic() + self._options.delay_s
        return self.layout

    def read(self, timeout_s: float) -> Block | None:
        if self._played >= len(self._samples) and not self._options.loop:
            raise SourceEnded("the recording has ended")
        start = self._played % len(self._samples)
        samples = self._samples[start : start + self._size]
        due_s = (self._played + len(samples)) / self.layout.rate_hz / self._options.speed
        wait_s = self._start_s + due_s - time.monotonic()
        time.sleep(min(max(wait_s, 0), timeout_s))
        if wait_s > timeout_s:
            return Block(samples[:0])
        self._played += len(samples)
        return Block(samples)
