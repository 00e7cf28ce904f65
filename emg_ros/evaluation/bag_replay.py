"""Deciding again on a bag's samples, from the model and the state that its decoder had.

The recorded intents say only which windows the decoder was given, and which stops.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from emg_ros.decision import Decision
from emg_ros.decoding.decoder import NON_FINITE, REJECTED, Decoder
from emg_ros.decoding.features.extractor import GAP, Extractor, Features
from emg_ros.decoding.features.spec import FeatureSpec
from emg_ros.decoding.memory import recall
from emg_ros.evaluation.bag_contents import RecordedDecoder, Run, key_of
from emg_ros.stops import Effect, Stop

TOLERANCE = 1e-4  # another processor rounds differently
_SETTLE_S = 5.0  # by then the filters have forgotten how they started
_DECODERS_OWN = (REJECTED.cause, NON_FINITE.cause, "too_few_channels")


class Replayed(NamedTuple):
    time_ns: int  # when the recorder heard the intent
    intent: Any
    decision: Decision | None  # None if the bag lacks what it takes
    same: bool = False


class _Windows:
    """Gives the features that the features node gave, by starting afresh where that did."""

    def __init__(self, runs: dict[int, Run]) -> None:
        self._runs, self._after_gap = runs, False
        self._last: tuple[int, str, int] | None = None  # its run, specification and last sample
        self._settled_at = 0.0

    def note_gap(self) -> None:
        self._last, self._after_gap = None, True

    def take(self, spec: FeatureSpec, run_id: int, end: int) -> Features | None:
        """None if samples are missing, or the filters' state is not known yet."""
        follows = self._last == (run_id, spec.hash, end - spec.step)
        start = end + 1 - (spec.step if follows else spec.width)
        known_start, self._after_gap, self._last = self._after_gap or start == 0, False, None
        run = self._runs.get(run_id)
        if run is None or (samples := run.samples(start, end + 1)) is None:
            return None
        if not follows:
            self._extractor = Extractor(spec, run.layout)
            self._settled_at = 0 if known_start else end + _SETTLE_S * run.layout.rate_hz
        self._last, found = (run_id, spec.hash, end), self._extractor.push(samples, start)
        return found[-1] if found and end >= self._settled_at else None


def replay(recorded: RecordedDecoder, runs: dict[int, Run]) -> Iterator[Replayed]:
    """One for each window. A stop that the decoder only passed on is none."""
    models, windows = recorded.models(), _Windows(runs)
    decoder: Decoder | None = None
    for time_ns, intent in recorded.intents:
        model, key = models.get(intent.model_id), key_of(intent)
        changed, memory = recorded.states.get(key, (False, None))
        # Otherwise it goes on by itself, so that its adaptation is replayed too.
        if model and memory and (changed or decoder is None):
            recall(decoder := model.decoder(), memory)
        if not intent.valid and intent.stop.cause not in _DECODERS_OWN:
            if intent.stop.cause == GAP.cause:
                windows.note_gap()
            if decoder:
                stop = Stop(Effect(intent.stop.effect), intent.stop.cause)
                decoder(Features(intent.last_sample, stop=stop))
            continue
        features = windows.take(model.spec, intent.run_id, intent.last_sample) if model else None
        if features is None or decoder is None:
            decoder = None
            yield Replayed(time_ns, intent, None)
        else:
            decision = decoder(features)
            same = _same(decision, intent, recorded.grasps.get(key))
            yield Replayed(time_ns, intent, decision, same)


def _same(decision: Decision, intent: Any, grasp: Any) -> bool:
    ours = [decision.confidence, decision.effort]
    ours += [*decision.probabilities.values(), *decision.axes.values()]
    theirs = [intent.confidence, intent.effort, *intent.probabilities, *intent.axis_values]
    return (
        (decision.label, decision.stop.cause) == (intent.label, intent.stop.cause)
        and (grasp is None or (decision.phase, decision.grasp) == (grasp.phase, grasp.grasp))
        and len(ours) == len(theirs)
        and np.allclose(ours, theirs, TOLERANCE, TOLERANCE, equal_nan=True)
    )
