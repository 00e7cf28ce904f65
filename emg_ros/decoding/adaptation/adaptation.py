"""Fitting a model to a new wearing: without labels (realign), or with a few (update)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from emg_ros.decoding.adaptation.placement import (
    Placement,
    class_covariance,
    class_means,
    enough_windows,
    find_placement,
)
from emg_ros.decoding.effort import class_levels
from emg_ros.decoding.estimators.support.density import whitening
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.ring import can_turn
from emg_ros.decoding.hmm import SmoothingSettings, smoother
from emg_ros.decoding.model import Model
from emg_ros.decoding.prototypes.fitting import move_prototypes, turn_prototypes
from emg_ros.decoding.training.examples import collect_examples
from emg_ros.decoding.training.spec_fitting import names
from emg_ros.decoding.training.wake_fitting import with_wake
from emg_ros.decoding.wake import turn_wake
from emg_ros.decoding.wake_cues import has_cues, without_cues
from emg_ros.errors import InputError, error_context, unknown
from emg_ros.labels import UNKNOWN, WAKE
from emg_ros.recordings.recording import Recording, runs

_TRUST_S = 1.5  # of new signal weighs as much as a class's old mean
_SEEN_S = 1.0  # of a gesture, for it to count as made
_HELD_S, _DISTINCT = 2.0, 0.6
_ROUNDS = 4
_SURE = 0.9
_CLEAR_MARGIN = 1.08  # the best turn's lead over any quite different one
_MISSING_RATIO = 1.5  # the signal most like a gesture is this much nearer to another
_UNEXPLAINED = 3.0  # times the usual distance, for half of the windows, even after fitting
_HINDSIGHT = SmoothingSettings(1.6, 0.25, 3.0, rest_bias=0, direct_change=1)


@dataclass(frozen=True)
class Adaptation:
    model: Model  # the old one itself, if declined
    accepted: bool
    message: str


def realign(model: Model, recordings: Sequence[Recording]) -> Adaptation:
    """Learn from ordinary movement that includes every gesture. Labels are not looked at."""

    def declined(reason: str) -> Adaptation:
        return Adaptation(model, False, f"kept the old model: {reason}")

    examples = collect_examples(recordings, model.spec)
    if reason := _refusal(model, "realigned"):
        return declined(reason)
    if model.spec.ring and not all(model.spec.rest_levels):
        return declined("a channel of the ring was dead in training, so no turn can be found")
    if len(examples) < (needed := enough_windows(model)):
        have_s, needed_s = len(examples) * model.spec.step_s, needed * model.spec.step_s
        return declined(
            f"only {have_s:.0f} s have every channel usable; {needed_s:.0f} s are needed"
        )

    placement = find_placement(model, recordings, examples)
    placed = _placed(model, placement)
    whiten, old_means = whitening(class_covariance(placed)), class_means(placed)
    labelled = _self_label(placed, placement.examples, old_means, whiten)
    labelled, missing = _find_lost(placed, placement, labelled, whiten)
    gestures = ", ".join(np.array(model.classes)[missing])
    if missing.any() and not _may_have_drifted(placed, placement, missing, whiten):
        return declined(f"found no {gestures}; make every gesture for a few seconds")
    if placement.rival_distance < _CLEAR_MARGIN * placement.distance:
        return declined("quite different turns of the band explain the signal about as well")

    result = _refit(placed, labelled)
    distances = cdist(labelled.values @ whiten, class_means(result) @ whiten, "sqeuclidean")
    usual = len(whiten) * model.arrays["rejection"]["usual_distance"]
    if np.median(distances.min(axis=1)) > _UNEXPLAINED * usual:
        return declined("the signal is unlike the trained gestures, however the band is turned")
    doubt = f"; {gestures} was hard to find, so check it or use `update`" if gestures else ""
    return Adaptation(result, True, f"realigned: {_findings(model, placement)}{doubt}")


def update(model: Model, recordings: Sequence[Recording]) -> Adaptation:
    """Learn from labelled repetitions. A gesture that they lack is only turned with the band."""
    if reason := _refusal(model, "updated"):
        raise InputError(reason)
    if model.recipe.reserves(WAKE) and has_cues(recordings):
        held = update(model, list(map(without_cues, recordings)))
        message = f"{held.message}; learned the wake gesture"
        return Adaptation(with_wake(held.model, recordings), True, message)
    for recording in recordings:
        with error_context(recording.name):
            if recording.labels is None:
                raise InputError("there is no 'label' column; without labels, use `realign`")
            for label in sorted(set(recording.labels.tolist()) - {*model.classes, UNKNOWN}):
                raise unknown("gesture", label, model.classes)
    examples = collect_examples(recordings, model.spec, classes=model.classes)
    given = np.unique(examples.truth[examples.known])
    if not len(given):
        raise InputError(f"{names(recordings)}: no whole window has a label and usable channels")

    # Too few gestures cannot tell a turned band from a changed gesture.
    placement = find_placement(model, recordings, examples) if len(given) > 2 else None
    updated = f"updated {', '.join(model.classes[index] for index in given)}"
    if placement is None or placement.rival_distance < _CLEAR_MARGIN * placement.distance:
        return Adaptation(_refit(model, examples), True, updated)
    result = _refit(_placed(model, placement), placement.examples)
    return Adaptation(result, True, f"{updated}: {_findings(model, placement)}")


def _refusal(model: Model, adapted: str) -> str:
    if not model.estimator.adapts:
        return f"only `lda` models can be {adapted}, not `{model.recipe.estimator}`"
    if not model.recipe.find_labelling().keeps_labels:
        return f"models with the labelling `{model.recipe.labelling}` cannot be {adapted}"
    return ""


def _moved(model: Model, levels: np.ndarray, **changed: np.ndarray) -> Model:
    arrays = model.arrays | {"estimator": model.arrays["estimator"] | changed}
    return replace(model, class_arrays=model.class_arrays | {"class_levels": levels}, arrays=arrays)


def _placed(model: Model, placement: Placement) -> Model:
    turn, spec, arrays = placement.turn, placement.spec, model.arrays["estimator"]
    turned = {"wake": turn_wake(model.arrays["wake"], turn)} if model.wakes else {}
    if prototypes := model.arrays.get("prototypes"):
        turned["prototypes"] = turn_prototypes(prototypes, turn, spec)
    return _moved(
        replace(model, spec=spec, arrays=model.arrays | turned),
        turn.channels(model.class_arrays["class_levels"]),
        means=turn.features(arrays["means"], spec),
        offsets=turn.features(arrays["offsets"], spec),
        covariance=turn.covariance(arrays["covariance"], spec),
    )


def _refit(model: Model, examples: Examples) -> Model:
    """Move each class towards its new windows, the further the more there are."""
    means, levels = class_means(model).copy(), model.class_arrays["class_levels"].copy()
    for index in np.unique(examples.truth[examples.known]):
        values = examples.values[examples.truth == index]
        weight = len(values) / (len(values) + _TRUST_S / model.spec.step_s)
        new_levels = class_levels(examples, index, resting=index == model.rest)
        means[index] += weight * (values.mean(axis=0) - means[index])
        levels[index] += weight * (new_levels - levels[index])
    if (prototypes := model.arrays.get("prototypes")) and model.rest is not None:
        moved = move_prototypes(prototypes, means - class_means(model), model.rest)
        model = replace(model, arrays=model.arrays | {"prototypes": moved})
    return _moved(model, levels, means=means)


def _self_label(
    model: Model, examples: Examples, means: np.ndarray, whiten: np.ndarray
) -> Examples:
    """Label the windows that the model is sure of, refit, and repeat."""
    points = examples.values @ whiten
    for _ in range(_ROUNDS):
        scores = -0.5 * cdist(points, means @ whiten, "sqeuclidean")
        # Looking both ways is fair here: this is not the live path.
        beliefs = _beliefs(model, scores) * _beliefs(model, scores[::-1])[::-1]
        sure = beliefs.max(axis=1) > _SURE * beliefs.sum(axis=1)
        examples = replace(examples, truth=np.where(sure, beliefs.argmax(axis=1), -1))
        means = class_means(_refit(model, examples))
    return examples


def _find_lost(
    model: Model, placement: Placement, labelled: Examples, whiten: np.ndarray
) -> tuple[Examples, np.ndarray]:
    """Start classes without windows again from the signal most like them. Some stay missing."""
    counts = np.bincount(labelled.truth + 1, minlength=len(model.classes) + 1)[1:]
    lost = counts * model.spec.step_s < _SEEN_S
    if not lost.any():
        return labelled, lost
    starts = np.where(lost[:, None], placement.nearest, class_means(_refit(model, labelled)))
    again = _self_label(model, placement.examples, starts, whiten)
    missing = lost & ~_stands_alone(model, again, whiten)
    return labelled if missing.any() else again, missing


def _may_have_drifted(
    model: Model, placement: Placement, missing: np.ndarray, whiten: np.ndarray
) -> bool:
    """On a band that has clearly moved, one gesture may look new without being absent."""
    moved = placement.turn.upside_down or placement.turn.size >= 1
    distances = cdist(placement.nearest @ whiten, class_means(model) @ whiten)
    near = np.diag(distances) <= _MISSING_RATIO * distances.min(axis=1)
    return bool(moved and missing.sum() == 1 and near[missing].all())


def _stands_alone(model: Model, examples: Examples, whiten: np.ndarray) -> np.ndarray:
    """For each class: were its windows held for a while, and as distinct as in training?

    A class that has only caught changes of gesture, or half of another class, fails.
    """
    old = class_means(model) @ whiten
    new, held_s = old.copy(), np.zeros(len(old))
    for run in runs(examples.truth):
        if (index := examples.truth[run.start]) >= 0:
            held_s[index] = max(held_s[index], (run.stop - run.start) * model.spec.step_s)
            new[index] = examples.values[examples.truth == index].mean(axis=0) @ whiten
    return (held_s >= _HELD_S) & (cdist(new, new) >= _DISTINCT * cdist(old, old)).all(axis=1)


def _beliefs(model: Model, scores: np.ndarray) -> np.ndarray:
    smooth = smoother(_HINDSIGHT, len(model.classes), None, model.spec.step_s)
    return np.array([smooth(row) for row in scores])


def _findings(model: Model, placement: Placement) -> str:
    worn = "grid" if placement.turn.grids else "band"
    found = [f"the {worn} is {placement.turn}"] if can_turn(model.spec) else []
    levels = zip(placement.spec.rest_levels, model.spec.rest_levels, strict=True)
    gains = [new / old for new, old in levels if old]
    if placement.spec != model.spec:
        low, high = f"{min(gains):.2g}", f"{max(gains):.2g}"
        found.append(f"the gain is {low if low == high else f'{low} to {high}'} times the old")
    return "; ".join(found) or "the gain is unchanged, and no turn was looked for"
