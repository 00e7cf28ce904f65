"""Reach, grasp, return and rest, found in the EMG alone (Han et al., 2022)."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emg_ros.channels import conversion
from emg_ros.decoding.contracts import Labelling
from emg_ros.decoding.examples import labels_of
from emg_ros.decoding.features.spec import Preprocessing
from emg_ros.decoding.labellings._onsets import Envelope, close_gaps, find_envelope
from emg_ros.dsp.segmentation import find_cuts
from emg_ros.errors import InputError, error_context
from emg_ros.labels import GRASP, REACH, REST, RETURN, UNKNOWN
from emg_ros.recordings.recording import Recording, runs
from emg_ros.settings import setting

STRATEGIES = {REACH: (REACH,), GRASP: (GRASP,), "both": (REACH, GRASP)}
PHASES = (REACH, GRASP, RETURN, REST)
_PEAK_PERCENTILE = 99.9  # one spike must not set a channel's scale
_FLOOR = 0.03  # of the maximum, added before the logarithm
_NOT_RESTING, _FIRST_FRAMES = 1.25, 5  # times the level at which trials start

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PhasesSettings:
    strategy: str = setting(
        "both", "The phases that are learned, beside rest.", choices=tuple(STRATEGIES)
    )
    order: tuple[str, ...] = setting(
        PHASES, "The phases of each trial, from where its label starts.", choices=PHASES
    )
    regularisation: float = setting(
        0.1,
        "The covariance regularisation λ of the greedy Gaussian segmentation.",
        low=1e-6,
        high=1e3,
    )
    shortest_s: float = setting(0.3, "The shortest phase.", "s", low=0.02, high=10)
    rest_s: float = setting(
        2.5, "The longest trailing rest that is included when a trial is segmented.", "s", low=0
    )
    maximum_levels: tuple[float, ...] = setting(
        (), "Each channel's RMS in a maximum contraction. If empty, its peak in training.", low=0
    )

    def __post_init__(self) -> None:
        if self.order.count(REACH) != 1 or self.order.count(GRASP) != 1:
            raise InputError("phases.order must name reach and grasp once each")


@dataclass(frozen=True)
class Movement:
    grasp: str
    phases: tuple[tuple[str, slice], ...]  # with the samples of each

    def rows(self, phase: str) -> slice:
        return next(rows for name, rows in self.phases if name == phase)

    @property
    def span(self) -> slice:
        return slice(self.phases[0][1].start, self.phases[-1][1].stop)


class Phases(Labelling[PhasesSettings]):
    """Cuts each trial into reach, grasp, return and rest from the EMG alone (Han et al., 2022).

    Label each trial with its type of grasp, from the start of the reach. It ends where the label or
    the `trial` column changes, with any `rest` that follows. Greedy Gaussian segmentation (Hallac
    et al., 2019) makes the cuts in the logarithm of a 60 ms RMS, as a fraction of the maximum
    contraction. The return is never learned.
    """

    Settings = PhasesSettings
    makes = ("classes",)
    whole_windows = False
    evaluation = "reach_to_grasp"

    def relabel(self, recordings: Sequence[Recording], signal: Preprocessing) -> list[Recording]:
        pairs = zip(recordings, find_movements(self.options, recordings, signal), strict=True)
        return [label_phases(*pair, self.options.strategy, signal.window_ms) for pair in pairs]


def label_phases(
    recording: Recording, movements: Sequence[Movement], strategy: str, window_ms: float
) -> Recording:
    given, learned = labels_of(recording), STRATEGIES[strategy]
    labels = np.where(given == REST, given, UNKNOWN).astype(np.result_type(given, np.array(REST)))
    for movement in movements:
        for phase, rows in movement.phases:
            labels[rows] = (
                movement.grasp if phase in learned else REST if phase == REST else UNKNOWN
            )
    for start in (movement.span.start for movement in movements):
        # Trials laid end to end: the first windows of one would hold the last one's grasp.
        if start and given[start - 1] not in (REST, UNKNOWN):
            labels[start : start + round(window_ms / 1000 * recording.layout.rate_hz) - 1] = UNKNOWN
    return replace(recording, labels=labels)


def find_movements(
    options: PhasesSettings, recordings: Sequence[Recording], signal: Preprocessing
) -> list[list[Movement]]:
    """Each recording's trials, cut into phases."""
    first, envelopes = recordings[0], []
    for recording in recordings:
        with error_context(recording.name):
            samples = conversion(recording.layout, first.layout, first.name)(recording.samples)
        alike = replace(recording, samples=samples, channels=first.channels)
        envelopes.append(find_envelope(alike, signal.filters, signal.envelope))
    with error_context(first.name):
        maxima = _maxima(options, envelopes)
    scaled = [Envelope(levels / maxima, frame) for levels, frame in envelopes]
    found = [_cut_trials(options, *pair) for pair in zip(recordings, scaled, strict=True)]
    if not any(found):
        least_s = len(options.order) * options.shortest_s
        raise InputError(
            f"{first.name}: no labelled movement lasts the {least_s:g} s of its phases; "
            "lower them with --set phases.shortest_s=SECONDS"
        )
    told = any(np.any(labels_of(recording) == REST) for recording in recordings)
    if options.order[-1] == REST and not told and _ends_in_the_hold(found, scaled):
        log.warning(
            "the trials do not seem to end at rest; if they end in the hold, "
            "use --set phases.order=[rest,reach,grasp]"
        )
    return found


def _maxima(options: PhasesSettings, envelopes: Sequence[Envelope]) -> np.ndarray:
    levels, maxima = np.vstack([e.levels for e in envelopes]), np.array(options.maximum_levels)
    if not len(maxima):
        maxima = np.percentile(levels, _PEAK_PERCENTILE, axis=0) if len(levels) else levels.sum(0)
    elif len(maxima) != levels.shape[1]:
        raise InputError(f"there are {levels.shape[1]} channels, but {len(maxima)} maximum levels")
    return np.where(maxima > 0, maxima, np.inf)


def _cut_trials(options: PhasesSettings, recording: Recording, scaled: Envelope) -> list[Movement]:
    cues, rate_hz, frame = close_gaps(recording, scaled), recording.layout.rate_hz, scaled.frame
    pieces = runs(cues if recording.trials is None else np.char.add(cues, recording.trials))
    movements, short = [], 0
    for piece in pieces:
        if cues[piece.start] in (REST, UNKNOWN):
            continue
        resting = cues[piece.stop : piece.stop + round(min(options.rest_s * rate_hz, len(cues)))]
        stop = piece.stop + int(np.r_[resting == REST, False].argmin())
        series, count = np.log(scaled.during(piece.start, stop) + _FLOOR), len(options.order) - 1
        shortest = round(options.shortest_s * rate_hz / frame)
        cuts = find_cuts(series, count, options.regularisation, shortest) if len(series) else []
        if len(cuts) < count:
            short += 1
            continue
        edges = [piece.start, *((piece.start // frame + cut) * frame for cut in cuts), stop]
        phases = tuple(zip(options.order, map(slice, edges, edges[1:]), strict=False))
        movements.append(Movement(str(cues[piece.start]), phases))
    if short and movements:
        log.warning("%s: left out %d trials too short for their phases", recording.name, short)
    return movements


def _ends_in_the_hold(found: Sequence[Sequence[Movement]], envelopes: Sequence[Envelope]) -> bool:
    """Whether the last phase is usually much louder than a trial's first moment."""
    excess = []
    for movements, envelope in zip(found, envelopes, strict=True):
        for movement in movements:
            first, last = (
                envelope.during(r.start, r.stop)
                for _, r in (movement.phases[0], movement.phases[-1])
            )
            excess.append(last.mean() - _NOT_RESTING * first[:_FIRST_FRAMES].mean())
    return bool(np.median(excess) > 0)
