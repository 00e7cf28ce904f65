"""The operator's muscles: simulated, or a real person's recorded EMG."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from emg_ros.channels import Layout
from emg_ros.errors import InputError
from emg_ros.recordings import REST, UNKNOWN, Recording, read_recordings
from emg_ros.recordings.recording import join, runs
from emg_ros.sim.motor_units import SimulatedMuscles

_TRAINING_SHARE = 2 / 3


class Muscles(Protocol):
    layout: Layout
    gestures: tuple[str, ...]

    def produce(self, gesture: str, effort: float, count: int) -> np.ndarray: ...


class RecordedMuscles:
    """Plays each gesture's samples unchanged, from where it left off. Effort is as recorded."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        whole = join(recordings[0].name, recordings)
        assert whole.labels is not None
        self.layout = whole.layout
        self.gestures = tuple(name for name in np.unique(whole.labels).tolist() if name != UNKNOWN)
        self._samples = {name: whole.samples[whole.labels == name] for name in self.gestures}
        self._played: dict[str, int] = defaultdict(int)

    def produce(self, gesture: str, effort: float, count: int) -> np.ndarray:
        rows = self._played[gesture] + np.arange(count)
        self._played[gesture] += count
        return self._samples[gesture].take(rows, axis=0, mode="wrap")


def perform(muscles: Muscles, cues: Sequence[tuple[str, float, float]]) -> Recording:
    """Record cues of (gesture, effort, seconds). The start of each is left unlabelled."""
    rate_hz = muscles.layout.rate_hz
    parts = [muscles.produce(name, effort, round(s * rate_hz)) for name, effort, s in cues]
    labels = np.repeat([name for name, _, _ in cues], [len(part) for part in parts])
    for cue in runs(labels):
        labels[cue][: round(0.2 * rate_hz)] = UNKNOWN
    return Recording("simulated", np.concatenate(parts), muscles.layout.channels, rate_hz, labels)


def simulated_person(seed: int = 0) -> tuple[list[Recording], Muscles]:
    """A calibration recording, and the muscles that made it."""
    muscles = SimulatedMuscles(seed=seed)
    cues = [
        cue
        for effort in (0.3, 0.6, 1.0)
        for gesture in muscles.gestures[1:]
        for cue in ((gesture, effort, 1.5), (REST, 0.0, 1.0))
    ]
    return [perform(muscles, cues)], muscles


def recorded_person(folder: Path, rate_hz: float | None = None) -> tuple[list[Recording], Muscles]:
    """The first two thirds of each file to train on, and muscles that play the last third."""
    heads, tails = zip(*map(split_by_time, read_recordings(folder, rate_hz)), strict=True)
    return list(heads), RecordedMuscles(tails)


def split_by_time(recording: Recording) -> tuple[Recording, Recording]:
    """Cut at the cue nearest two thirds, so that no contraction lies on both sides."""
    if recording.labels is None:
        raise InputError(f"{recording.name}: the operator needs a recording with labels")
    aim = round(_TRAINING_SHARE * len(recording))
    ends = [run.stop for run in runs(recording.labels)[:-1] if recording.labels[run.start]]
    cut = min(ends, key=lambda end: abs(end - aim), default=aim)
    return recording[:cut], recording[cut:]
