"""Measuring the prototypes on a calibration, and carrying them over to a new wearing."""

from collections.abc import Sequence

import numpy as np

from emg_ros.decoding.contracts import Arrays, ModelInfo
from emg_ros.decoding.estimators.support.density import whitening
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.ring import Turn
from emg_ros.decoding.features.spec import FeatureSpec
from emg_ros.decoding.prototypes.prototypes import UNIT_S

# The share of each feature's values that are logarithms, by rising cost. The roots in `amplitudes`
# spread with effort, so a firm gesture would look untrained.
_LOGARITHMS = {"amplitudes": 0.5, "log_covariance": 1.0, "log_bands": 1.0, "grid_maps": 1.0}
_MOST_COLUMNS = 512  # the time for a window grows with the square
_SHRINKAGE = 0.3
_LEAST_VARIANCE = 1e-6
_FOLDS = 3
_INDEPENDENT_S = 0.2  # windows this far apart share no samples
_RESTS = 3
_OTHER_S, _MOST_OTHERS = 1.5, 32
_MOST_SPREAD = 3.0


def fit_prototypes(examples: Examples, info: ModelInfo, other: int | None) -> Arrays:
    """Empty without rest, a gesture or logarithmic features. `other` is that label's class."""
    spec, values, truth = info.spec, examples.values, examples.truth
    classes = [index for index in range(len(info.classes)) if index not in (info.rest, other)]
    if info.rest is None or not classes or not {"log_covariance", "grid_maps"} & {*spec.features}:
        return {}
    if spec.emg_count < len(spec.layout.channels):  # gestures may differ in the extras alone
        return {}
    columns = _columns(spec)
    groups = [values[truth == index][:, columns] for index in classes]
    distances, noise = _held_out(groups, spec.step_s)
    unit = float(np.exp(np.log(distances).mean()))
    levels = examples.levels.sum(axis=1) / np.count_nonzero(spec.rest_levels[: spec.emg_count])
    resting, others = truth == info.rest, values[truth == other]
    other_count = min(max(int(len(others) * spec.step_s / _OTHER_S), 1), _MOST_OTHERS)
    weakest = min(np.median(levels[truth == index]) for index in classes)
    return {
        "classes": np.array(classes),
        "columns": columns,
        "whitening": (_whitening(groups) / np.sqrt(unit)).astype(np.float32),
        "means": np.array([values[truth == index].mean(axis=0) for index in classes]),
        "spreads": np.clip(distances / unit, 1 / _MOST_SPREAD, _MOST_SPREAD),
        "rests": _part_means(values[resting][np.argsort(levels[resting])], _RESTS),
        "others": _part_means(others, other_count),
        "levels": np.array([np.median(levels[resting]), weakest]),
        "noise": np.array(noise / unit),
    }


def turn_prototypes(arrays: Arrays, turn: Turn, spec: FeatureSpec) -> Arrays:
    """The whitening goes with the nearest whole turn, which only reorders the features."""
    places = np.argsort(turn.permutation(spec))
    turned = {name: turn.features(arrays[name], spec) for name in ("means", "rests", "others")}
    return arrays | turned | {"columns": places[arrays["columns"]]}


def move_prototypes(arrays: Arrays, shifts: np.ndarray, rest: int) -> Arrays:
    """`shifts` is the model's classes by features: how far each one's mean has moved."""
    means, rests = arrays["means"] + shifts[arrays["classes"]], arrays["rests"] + shifts[rest]
    return arrays | {"means": means, "rests": rests}


def _columns(spec: FeatureSpec) -> np.ndarray:
    """The logarithmic features of channels that are alive; of many channels, only the first few."""
    alive = (np.array(spec.rest_levels) > 0)[spec.value_channels].all(axis=0)
    found, start = {}, 0
    for name, rows in zip(spec.features, spec.rows_by_feature, strict=True):
        size = sum(row.shape[1] for row in rows)
        found[name] = range(start, start + round(size * _LOGARITHMS.get(name, 0)))
        start += size
    columns: list[int] = []
    for name in _LOGARITHMS:
        own = [column for column in found.get(name, ()) if alive[column]]
        if not columns or len(columns) + len(own) <= _MOST_COLUMNS:
            columns += own
    return np.sort(columns)


def _whitening(groups: Sequence[np.ndarray]) -> np.ndarray:
    """Pooled over the gestures alone, since rest varies in other ways."""
    residuals = [group - group.mean(axis=0) for group in groups]
    covariance = np.mean([own.T @ own / len(own) for own in residuals], axis=0)
    variances = np.diag(np.diag(covariance) + _LEAST_VARIANCE)
    return whitening((1 - _SHRINKAGE) * covariance + _SHRINKAGE * variances)


def _held_out(groups: Sequence[np.ndarray], step_s: float) -> tuple[np.ndarray, float]:
    """Each gesture's typical squared distance when left out of the fit, and a window's noise."""
    logarithms, changes = np.zeros((_FOLDS, len(groups))), []
    for fold in range(_FOLDS):
        out = [np.arange(len(group)) * _FOLDS // len(group) == fold for group in groups]
        white = _whitening([group[~rows] for group, rows in zip(groups, out, strict=True)])
        for index, (group, rows) in enumerate(zip(groups, out, strict=True)):
            points = (group[rows] - group[~rows].mean(axis=0)) @ white
            width = min(max(round(UNIT_S / step_s), 1), len(points))
            sums = np.cumsum(np.vstack([np.zeros(len(white)), points]), axis=0)
            distances = np.square((sums[width:] - sums[:-width]) / width).sum(axis=1)
            logarithms[fold, index] = np.log(distances + _LEAST_VARIANCE).mean()
            lag = max(min(round(_INDEPENDENT_S / step_s), len(points) - 1), 1)
            changes.append(np.square(points[lag:] - points[:-lag]).sum(axis=1) / 2)
    steps = np.concatenate(changes)
    return np.exp(logarithms.mean(axis=0)), float(np.median(steps)) if len(steps) else 0.0


def _part_means(values: np.ndarray, parts: int) -> np.ndarray:
    if not len(values):
        return values
    return np.array([part.mean(axis=0) for part in np.array_split(values, min(parts, len(values)))])
