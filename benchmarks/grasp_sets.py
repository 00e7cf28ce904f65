"""Two public sets of raw EMG with independent motion, as recordings with the hand's closure."""

import itertools
import statistics
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.highlevel import AnyReader
from scipy.io import loadmat
from scipy.ndimage import median_filter
from scipy.spatial.distance import pdist

from emg_ros.recordings import REST, Recording
from emg_ros.recordings.closure import CLOSURE, find_grasps
from emg_ros.recordings.recording import join

MOCAP_GRASPS = ("power_grasp", "bottle", "pinch", "pinza", "pen", "phone", "tablet", "ulnar")
_MYO_HZ, _MOCAP_EMG_HZ, _MOCAP_CHANNELS = 200.0, 2000.0, 16
_STUCK = (3, 8, 10, 11)  # these channels are at a rail in some trials, or in all
_LATE_S = 1.5  # the glove's files are named to the second
_LOST_SHARE = 0.02  # a bag that lacks more of its samples cannot be timed
_HIDDEN_S = 1.0  # nor can a trial in which markers are hidden for longer


Split = tuple[list[Recording], list[Recording]]  # to train on, and to score


def glove_splits(folder: Path, cycles: int = 20) -> Iterator[Split]:
    """For each person and speed: so many cycles to train on, and the next as many to score."""
    for person in sorted(path for path in folder.iterdir() if path.is_dir()):
        sides: Split = [], []
        for speed in sorted(path for path in person.iterdir() if path.is_dir()):
            numbered = [(k, one) for k, run in enumerate(_glove_runs(speed)) for one in run]
            for side, start in zip(sides, (0, cycles), strict=True):
                for _, run in itertools.groupby(numbered[start : start + cycles], lambda x: x[0]):
                    samples, closure = map(np.concatenate, zip(*(x[1] for x in run), strict=True))
                    side.append(_recording(samples, _MYO_HZ, closure, speed.name.lower()))
        yield sides


def _recording(samples: np.ndarray, rate_hz: float, closure: np.ndarray, name: str) -> Recording:
    """It is labelled with its name from each first motion until the hand is half open again."""
    labels = np.full(len(closure), REST, dtype=object)
    for grasp in find_grasps(closure):
        labels[grasp.moved : grasp.opened] = name
    targets = {CLOSURE: closure.clip(0, 1)}
    return Recording.from_arrays(samples, rate_hz, labels=labels, targets=targets, name=name)


def _glove_runs(folder: Path) -> list[list[tuple[np.ndarray, np.ndarray]]]:
    """A cycle is a file of closing with the file of opening that follows it."""
    files = sorted((_ended_s(path), "_close_" in path.name, path) for path in folder.glob("*.mat"))
    found: list[list[tuple[np.ndarray, np.ndarray]]] = []
    last_s = -np.inf
    for (closed_s, closes, first), (opened_s, again, second) in itertools.pairwise(files):
        if not closes or again:
            continue
        halves = [_glove_file(path) for path in (first, second)]
        length_s = len(halves[0][0]) / _MYO_HZ
        if min(len(flexion) for _, flexion in halves) < _MYO_HZ:
            continue
        if opened_s - closed_s > length_s + _LATE_S:
            continue
        if closed_s - last_s > length_s + _LATE_S:
            found.append([])
        samples, flexion = map(np.concatenate, zip(*halves, strict=True))
        low = flexion[: len(halves[0][1])].min()
        found[-1].append((samples, (flexion - low) / max(flexion.max() - low, 1)))
        last_s = opened_s
    return found


def _ended_s(path: Path) -> float:
    return datetime.strptime(path.stem[-15:] + "+0000", "%Y%m%d_%H%M%S%z").timestamp()


def _glove_file(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The glove's frames have no times, so they are spread evenly over the file."""
    content = loadmat(path, simplify_cells=True, variable_names=("myo", "glove"))
    samples, frames = content["myo"].reshape(-1, 8), content["glove"]
    if not isinstance(frames, list) or len(frames) < 2:
        return samples[:0], np.empty(0)
    flexing = [name for name in frames[0] if name.endswith(("Up", "Down", "thumb"))]
    flexion = [sum(float(frame[name]) for name in flexing) for frame in frames]
    places = np.linspace(0, len(samples), len(frames))
    return samples, np.interp(np.arange(len(samples)), places, flexion)


def mocap_trials(folder: Path) -> list[Recording]:
    """One person's grasps. The two bags of a trial are aligned by their recorder's clock."""
    trials = []
    for grasp, number in itertools.product(MOCAP_GRASPS, range(1, 11)):
        name = f"{grasp}{number}.bag"
        times_s, blocks = zip(*_messages(folder / "bag_emg" / name, "/emg"), strict=True)
        samples = np.concatenate([np.reshape(b.emg, (-1, _MOCAP_CHANNELS)) for b in blocks])
        if len(samples) < (1 - _LOST_SHARE) * (times_s[-1] - times_s[0]) * _MOCAP_EMG_HZ:
            continue
        frames_s, curl = _finger_curl(folder / "bag_vicon" / name)
        closure = np.interp(np.linspace(times_s[0], times_s[-1], len(samples)), frames_s, curl)
        closure -= closure[0]
        if np.diff(frames_s).max() > _HIDDEN_S or closure[-1] > closure.max() / 2:
            continue
        samples = np.delete(samples, _STUCK, axis=1)
        trials.append(_recording(samples, _MOCAP_EMG_HZ, closure / closure.max(), grasp))
    return trials


def mocap_splits(trials: list[Recording]) -> list[Split]:
    """Every second trial, both ways round. Each side is one stream, so its start gives no hint."""
    halves = [[join("motion capture", trials[start::2])] for start in (0, 1)]
    return [(halves[0], halves[1]), (halves[1], halves[0])]


def _finger_curl(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The markers have no labels, but draw together as the hand closes."""
    found = [
        (at_s, [_xyz(marker.pose.position) for marker in message.markers])
        for at_s, message in _messages(path, "/vicon/unlabeled_markers")
    ]
    usual = statistics.mode(len(points) for _, points in found)
    whole = [(at_s, pdist(points).mean()) for at_s, points in found if len(points) == usual]
    times_s, spreads_m = np.transpose(whole)
    return times_s, -median_filter(spreads_m, 5, mode="nearest")


def _messages(path: Path, topic: str) -> list[tuple[float, Any]]:
    with AnyReader([path]) as bag:
        found = bag.messages([one for one in bag.connections if one.topic == topic])
        return [(at_ns / 1e9, bag.deserialize(raw, one.msgtype)) for one, at_ns, raw in found]


def _xyz(point: Any) -> list[float]:
    return [point.x, point.y, point.z]
