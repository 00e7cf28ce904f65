"""A user's own scikit-learn estimator: fitted on the recipe's features, and stored as an export."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo, Quantity
from emg_ros.decoding.estimators.support.density import DensityEstimator
from emg_ros.decoding.estimators.support.evidence import evidence_gain, log_probabilities
from emg_ros.decoding.estimators.support.sklearn_export import (
    METHODS,
    class_scores,
    export,
    fit_copy,
    predict,
)
from emg_ros.decoding.estimators.support.sklearn_forms import load_form
from emg_ros.decoding.examples import Examples, assign_folds, subsample_classes
from emg_ros.decoding.features.extractor import Features
from emg_ros.errors import InputError
from emg_ros.settings import setting

_PROBES, _FITTED_FOR_GAIN = 400, 2000  # windows


@dataclass(frozen=True)
class ExportedSettings:
    name: str = setting(
        "", "The name of the estimator that was given in Python. It is only a note."
    )
    source: Any = field(default=None, compare=False)  # unfitted, and never stored


class ExportedRegressor(DensityEstimator[ExportedSettings]):
    Settings = ExportedSettings
    gives: ClassVar[Quantity] = "values"

    def __init__(self, options: ExportedSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._form = load_form(arrays, info.spec.size)

    @classmethod
    def fit(cls, options: ExportedSettings, examples: Examples, info: ModelInfo) -> Arrays:
        if options.source is None:
            raise InputError("this estimator is a Python object: use emg_ros.train(estimator=...)")
        distance = cls.fit_distance(options, examples, info)
        fitted = fit_copy(options.source, examples.values, examples.truth)
        return distance | cls._export(fitted, examples, info)

    @classmethod
    def _export(cls, fitted: Any, examples: Examples, info: ModelInfo) -> Arrays:
        return export(fitted, examples.values, classes=0)

    def estimate(self, features: Features) -> Estimate:
        values, distance = self.density(features.values, features.usable)
        try:
            outputs = self._outputs(values)
        except InputError:
            return Estimate(np.empty(0), math.inf)
        return Estimate(outputs, distance if np.isfinite(outputs).all() else math.inf)

    def _outputs(self, values: np.ndarray) -> np.ndarray:
        return self._form(values)


class ExportedClassifier(ExportedRegressor):
    gives = "scores"

    def __init__(self, options: ExportedSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._method, self._gain = METHODS[int(arrays["method"])], float(arrays["gain"])

    @classmethod
    def _export(cls, fitted: Any, examples: Examples, info: ModelInfo) -> Arrays:
        """Trees are sure of every window that they have seen, so held-out ones set the gain."""
        arrays = export(fitted, examples.values, classes := len(info.classes))
        method, folds = METHODS[int(arrays["method"])], assign_folds(examples)
        held = folds == folds.max()
        probes = examples.values[subsample_classes(np.where(held, examples.truth, -1), _PROBES)]
        kept = examples[subsample_classes(np.where(held, -1, examples.truth), _FITTED_FOR_GAIN)]
        try:
            predicted = predict(fit_copy(fitted, kept.values, kept.truth), method, probes)
        except InputError:  # it needs more windows
            predicted = predict(fitted, method, probes)
        scores = np.array([_scores(method, row, classes) for row in predicted])
        return arrays | {"gain": evidence_gain(scores, in_nats=method == "predict_proba")}

    def _outputs(self, values: np.ndarray) -> np.ndarray:
        return self._gain * _scores(self._method, self._form(values), len(self.info.classes))


def _scores(method: str, predicted: np.ndarray, classes: int) -> np.ndarray:
    scores = class_scores(method, predicted, classes)
    return log_probabilities(scores) if method == "predict_proba" else scores
