"""Steady, grasp and release, from the times of grasps and releases (Siu et al., 2016)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from emg_ros.decoding.contracts import Labelling
from emg_ros.decoding.examples import labels_of
from emg_ros.decoding.features.spec import Preprocessing
from emg_ros.decoding.labellings._onsets import close_gaps, find_envelope, find_onset
from emg_ros.errors import InputError
from emg_ros.labels import GRASP, RELEASE, REST, STEADY, UNKNOWN
from emg_ros.recordings.closure import GraspSamples, closure_of, find_grasps
from emg_ros.recordings.recording import Recording
from emg_ros.settings import setting

STATES = (STEADY, GRASP, RELEASE)
_OPENING = (RELEASE, "open")
_ONSET_BEFORE_S, _ONSET_AFTER_S = 2.0, 1.0  # where it is sought, around the hand's closing


@dataclass(frozen=True)
class EventsSettings:
    grasp_lead_s: float = setting(
        0.5,
        "The state `grasp` starts this long before the hand starts to close.",
        "s",
        low=0,
        high=5,
    )
    release_lead_s: float = setting(
        0.5, "The state `release` covers this much time before each release.", "s", low=0.01, high=5
    )
    from_onset: bool = setting(
        True,
        "Never start the state `grasp` before the EMG's onset. Without measured times of "
        "contact, that holds in any case.",
    )


class Holds(NamedTuple):
    """One recording's grasps."""

    grasps: list[GraspSamples]
    onsets: list[int | None]  # of the EMG, for each; None where it shows none
    known: np.ndarray  # for each sample
    measured: bool  # the times come from the hand's motion, and not from labels or the EMG


class Events(Labelling[EventsSettings]):
    """Makes the states `steady`, `grasp` and `release` from the times of grasps and releases.

    The method is that of Siu et al. (2016). Any label but `rest` is a hold, which starts at a grasp
    and ends at a release. In an unlabelled gap of up to 2 s, the time is that at which the EMG
    changes. A column `target_closure` replaces the labels, and so does `--events FILE`: a CSV with
    the columns `grasp,release` or `time,event`, in seconds from the first sample. An event
    `motion` before a grasp says when the fingers set off.

    If one of the labels is `steady`, `release` or `open`, the labels are taken as the states. Then
    `rest` is `steady`, `open` is `release`, and any other label is `grasp`.
    """

    Settings = EventsSettings
    makes = ("classes",)
    whole_windows = False
    names_phases = True
    evaluation = "grasp_release"

    def relabel(self, recordings: Sequence[Recording], signal: Preprocessing) -> list[Recording]:
        if given_outright(recordings):
            return [replace(r, labels=_states_as_given(labels_of(r))) for r in recordings]
        labelled = [
            replace(r, labels=states_around(find_holds(r, signal), r.layout.rate_hz, self.options))
            for r in recordings
        ]
        if not any(np.any(recording.labels == RELEASE) for recording in labelled):
            raise InputError(
                f"{recordings[0].name}: no movement is followed by 'rest', so there is no release "
                "to learn; label the pauses 'rest', or give the times with --events"
            )
        return labelled


def given_outright(recordings: Sequence[Recording]) -> bool:
    labelled = (r for r in recordings if r.labels is not None or closure_of(r) is None)
    return any(np.isin(labels_of(r), (STEADY, *_OPENING)).any() for r in labelled)


def find_holds(recording: Recording, signal: Preprocessing) -> Holds:
    envelope = find_envelope(recording, signal.filters, signal.envelope)
    measured = closure = closure_of(recording)
    if closure is None:
        cues = close_gaps(recording, envelope)
        closure = np.where(cues == UNKNOWN, np.nan, cues != REST)
    grasps, rate_hz = find_grasps(closure), recording.layout.rate_hz
    onsets = [
        find_onset(
            envelope,
            max(earliest, grasp.moved - round(_ONSET_BEFORE_S * rate_hz)),
            min(grasp.released, grasp.closed + round(_ONSET_AFTER_S * rate_hz)),
        )
        for earliest, grasp in zip([0, *(g.opened for g in grasps)], grasps, strict=False)
    ]
    return Holds(grasps, onsets, np.isfinite(closure), measured is not None)


def states_around(holds: Holds, rate_hz: float, options: EventsSettings) -> np.ndarray:
    states = np.where(holds.known, STEADY, UNKNOWN).astype("U7")
    for grasp, onset in zip(holds.grasps, holds.onsets, strict=True):
        start = max(grasp.moved - round(options.grasp_lead_s * rate_hz), 0)
        if options.from_onset or not holds.measured:
            start = max(start, grasp.moved if onset is None else onset)
        # A label may lead the muscle, but a hand that moves is no longer at rest.
        span = states[min(start, grasp.moved) if holds.measured else start : grasp.released]
        span[span == STEADY] = GRASP
        if grasp.released < len(states) and holds.known[grasp.released]:
            start = max(grasp.released - round(options.release_lead_s * rate_hz), grasp.closed)
            states[start : grasp.released] = RELEASE
    return states


def _states_as_given(labels: np.ndarray) -> np.ndarray:
    kinds = [np.isin(labels, names) for names in ((UNKNOWN,), (REST, STEADY), _OPENING)]
    return np.select(kinds, [UNKNOWN, STEADY, RELEASE], GRASP)
