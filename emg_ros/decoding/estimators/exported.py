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
    """Your scikit-learn regressor, which is stored and verified as for `sklearn`.

    A regressor that takes one target at a time is fitted once for each.
    """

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
    """Your scikit-learn classifier, given as `estimator=` in Python and stored without pickle.

    It is given whole numbers as classes: 0 for `rest`, then the gestures in alphabetical order. One
    clone is fitted to all labelled windows, and up to seven more to parts of them, to scale the
    scores and calibrate the confidence on unseen windows. Of a search such as `GridSearchCV`, the
    best estimator is stored.

    Decision trees, random forests and extra trees to a depth of 64 are stored as NumPy arrays. So
    are linear models, `LinearDiscriminantAnalysis`, `LinearSVC` and `LinearSVR`, also after a
    `StandardScaler`. Whatever else skl2onnx converts is stored as ONNX, in float64 where the
    operators allow. That includes a converter that you have registered.

    Every export is verified against the estimator, on 100 training windows and 100 points between
    them. In 98 % of these, each probability must agree to 0.001, and any other prediction to a
    thousandth of its standard deviation. The remainder allows for a value that float32 rounds
    across a threshold. A NumPy form that fails this check gives way to ONNX.

    An estimator that cannot be exported is refused before training, by its class and then by a
    trial on 90 rows of 24 random numbers with three classes. Examples are your own subclass, a
    `FunctionTransformer` with a function, and `KernelRidge`. One that cannot be fitted to so
    little, or whose export goes wrong only on your data, is refused after its first fit. Training
    also stops if the estimator gives no finite answer for a held-out window.

    The scores are the logarithm of `predict_proba`, with a floor of 0.0001, or else
    `decision_function`, or else `predict`. A method is passed over if it cannot be exported, or if
    its best class differs from `predict` in over a tenth of the windows. The scores are then scaled
    so that the best class typically leads the next by 12 nats in unseen windows. Otherwise the flat
    probabilities of forests and boosting would seldom overcome the smoothing's bias towards rest.
    Scaling only ever sharpens probabilities, and changes no window's best class.
    """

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
