"""When each muscle works, how hard, and how that repeats in each task."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from emg_ros.analysis.bursts.detection import THRESHOLD, find_bursts, stretches
from emg_ros.analysis.bursts.features import BurstFeatures, describe_bursts
from emg_ros.analysis.signals import Signals, bridged, mean_of, prepare
from emg_ros.channels import Layout, conversion
from emg_ros.errors import InputError, error_context
from emg_ros.progress import Progress, silent
from emg_ros.recordings import REST, UNKNOWN, Recording
from emg_ros.recordings.recording import runs

UNLABELLED = "burst"  # the one task of a recording without labels
_ONSET_WINDOW_S, _LEVEL_WINDOW_S, _MAXIMUM_WINDOW_S = 0.05, 0.1, 0.5
_FRAME_S, _PROFILE_POINTS = 0.01, 101


class Burst(NamedTuple):
    channel: str  # the channel's name
    onset_s: float  # the time at which the burst starts
    offset_s: float  # the time at which it ends
    mean_percent: float  # its mean level, in percent of the channel's maximum
    peak_percent: float  # its highest level, in the same unit


class TaskLevels(NamedTuple):
    levels_percent: np.ndarray  # repetitions by channels
    profiles_percent: np.ndarray  # repetitions by channels by 101 points, from start to end


@dataclass(frozen=True, eq=False)
class Activity:
    """Percentages are of `maximum`."""

    channels: tuple[str, ...]  # the channels' names
    maximum: np.ndarray  # each channel's highest amplitude over 0.5 s, in the recording's unit
    times_s: np.ndarray  # the time of each level
    levels_percent: np.ndarray  # channels by times; NaN in gaps
    bursts: tuple[Burst, ...]  # the bursts of single channels
    tasks: dict[str, TaskLevels]  # the levels in each labelled task
    features: BurstFeatures  # the features of the bursts of all muscles together


def measure_activity(
    recording: Recording,
    mvc: Recording | None = None,
    threshold: float = THRESHOLD,
    features: tuple[str, ...] = (),
    *,
    progress: Progress = silent,
) -> Activity:
    """Find each muscle's bursts, its level, and its profile in each labelled task.

    A burst spends at least 0.1 s above three times its muscle's rest, and above the threshold.
    Levels are percentages of the highest half second, so a brief peak can pass 100. Each stretch of
    a label is a repetition of that task. Without labels, the bursts are the repetitions of one
    task. A burst of all muscles together is cut where it spans several repetitions, and can have
    any feature but `synergies`.

    The command also reports how well the mean levels repeat, over repetitions or over recordings,
    with the pairs of task and muscle as the subjects. Where two labels have three repetitions each,
    LDA and the nearest neighbour classify the bursts. Where ten repetitions have `target_*`
    columns, a linear model regresses them. Whole repetitions are held out, and each fold chooses
    its own features. This follows Malvuccio and Kamavuako (2022).

    The command's JSON has `channels`, `bursts`, `tasks`, `repeatability`, `burst_features`,
    `classification` and `regression`.

    Args:
        recording: At least 1 s of raw EMG or envelopes, with some rest.
        mvc: Maximum contractions of the same channels. Without it, the recording's own serve.
        threshold: The fraction of its muscle's peak that a burst must pass, from 0 to below 1.
        features: The names of the features to compute for each burst, such as `("mav", "wl")`.
        progress: Called with the fraction done, from 0 to 1.

    Returns:
        `levels_percent`, channels by `times_s`, in percent of each channel's `maximum`; `bursts`,
        with times in seconds; `tasks`, with levels of repetitions by channels for each label; and
        `features`, with a row for each burst of all muscles together.

    Raises:
        InputError: If a recording is too short or flat, `mvc` has other channels, the threshold is
            out of range, or a feature is unknown.
    """
    if not 0 <= threshold < 1:
        raise InputError(f"the threshold must be from 0 to below 1, not {threshold:g}")
    signals = prepare(recording, "activity")
    rate_hz, maximum = signals.rate_hz, _maximum(signals)
    if mvc is not None and mvc is not recording:
        maximum = _maximum_in(mvc.emg, recording.emg, signals)
    levels = 100 * signals.amplitude(_LEVEL_WINDOW_S) / maximum[:, None]

    bursts, active = [], np.zeros(len(recording), dtype=bool)
    for row, amplitude in enumerate(signals.amplitude(_ONSET_WINDOW_S)):
        for span in find_bursts(amplitude, rate_hz, threshold):
            active[span], level = True, levels[row, span]
            times_s = span.start / rate_hz, span.stop / rate_hz
            percents = float(mean_of(level)), float(np.fmax.reduce(level))
            bursts.append(Burst(signals.channels[row], *times_s, *percents))
        progress((row + 1) / len(levels))

    repetitions = _repetitions(recording)
    if not repetitions:
        repetitions = {UNLABELLED: stretches(active)} if active.any() else {}
    tasks = {name: _task(levels, spans) for name, spans in repetitions.items()}
    places = np.arange(0, len(recording), signals.width(_FRAME_S))
    return Activity(
        signals.channels,
        maximum,
        places / rate_hz,
        levels[:, places],
        tuple(sorted(bursts, key=lambda burst: burst.onset_s)),
        tasks,
        describe_bursts(recording, signals, active, features),
    )


def _maximum(signals: Signals) -> np.ndarray:
    maximum = np.fmax.reduce(signals.amplitude(_MAXIMUM_WINDOW_S), axis=1)
    return np.where(maximum > 0, maximum, np.nan)


def _maximum_in(mvc: Recording, recording: Recording, signals: Signals) -> np.ndarray:
    """For the channels of `signals`, in their unit."""
    with error_context(mvc.name):
        wanted = Layout(mvc.layout.rate_hz, recording.channels)
        convert = conversion(mvc.layout, wanted, recording.name)
    alike = replace(mvc, samples=convert(mvc.samples), channels=recording.channels)
    mvc_signals = prepare(alike, "a maximum contraction")
    if mvc_signals.envelope != signals.envelope:
        raise InputError(f"of {mvc.name} and {recording.name}, only one is an envelope")
    maxima = dict(zip(mvc_signals.channels, _maximum(mvc_signals), strict=True))
    return np.array([maxima.get(name, np.nan) for name in signals.channels])


def _repetitions(recording: Recording) -> dict[str, list[slice]]:
    """Each stretch of one label within one trial. Rest is no task."""
    if recording.labels is None:
        return {}
    found: dict[str, list[slice]] = {}
    trials = [slice(0, len(recording))] if recording.trials is None else runs(recording.trials)
    for trial in trials:
        for run in runs(recording.labels[trial]):
            span = slice(trial.start + run.start, trial.start + run.stop)
            if (label := str(recording.labels[span.start])) not in (REST, UNKNOWN):
                found.setdefault(label, []).append(span)
    return found


def _task(levels: np.ndarray, spans: list[slice]) -> TaskLevels:
    means = np.array([mean_of(levels[:, span]) for span in spans])
    points = np.linspace(0, 1, _PROFILE_POINTS)
    profiles = [
        [np.interp(points, np.linspace(0, 1, len(row)), bridged(row)) for row in levels[:, span]]
        for span in spans
    ]
    return TaskLevels(means, np.where(np.isnan(means)[:, :, None], np.nan, profiles))
