"""Calibrated confidence: a logistic curve from belief to the fraction that is right."""

import math
from typing import ClassVar

import numpy as np

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Arrays, Estimate, HeldOut, ModelInfo, Output, S
from emg_ros.decoding.effort import effort
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.hmm import ForwardFilter, softmax
from emg_ros.labels import REST

_PRIOR = np.array([0.7, 0.7, 0.0])  # for a user who never gives a wrong window
_PRIOR_WEIGHT = 5.0


class CalibratedOutput(Output[S]):
    """Decides among classes, with probabilities that are calibrated on held-out windows."""

    needs_held_out = True
    remembers: ClassVar[tuple[str, ...]] = ("_filter",)

    def __init__(self, options: S, arrays: Arrays, info: ModelInfo, raw: bool) -> None:
        super().__init__(options, arrays, info, raw)
        self._filter = None if raw else self.make_filter(options, arrays, info)
        # In format 1, only the models of one output have curves.
        self._curve = arrays.get("raw_curve" if raw else "live_curve", np.empty(0)).tolist()
        if self._curve and np.shape(self._curve) != _PRIOR.shape:
            raise ValueError("its confidence curve has the wrong shape")
        self._levels, self._rest = info.class_arrays["class_levels"], info.rest
        self._idle = REST if info.rest is None else info.classes[info.rest]

    @classmethod
    def fit_filter(cls, examples: Examples, info: ModelInfo) -> Arrays:
        return {}

    @classmethod
    def make_filter(cls, options: S, arrays: Arrays, info: ModelInfo) -> ForwardFilter | None:
        return None

    @classmethod
    def fit(
        cls, options: S, examples: Examples, info: ModelInfo, held_out: HeldOut
    ) -> tuple[Arrays, ModelInfo]:
        arrays, scores = cls.fit_filter(examples, info), held_out.outputs
        live = cls.make_filter(options, arrays, info) or softmax
        for name, believe in (("raw_curve", softmax), ("live_curve", live)):
            beliefs = np.array(list(map(believe, scores)))
            arrays[name] = fit_curve(beliefs, scores, held_out.examples.truth)
        return arrays, info

    def reset(self) -> None:
        if self._filter:
            self._filter.reset()

    def believe(self, estimate: Estimate) -> tuple[int, float, dict[str, float]]:
        """The likeliest class, the belief in it, and each class's calibrated probability."""
        belief = (self._filter or softmax)(estimate.outputs).tolist()
        best, top = belief.index(max(belief)), max(belief)
        if self._curve:
            belief = calibrated(belief, estimate.outputs.tolist(), self._curve)
        return best, top, dict(zip(self.info.classes, belief, strict=True))

    def gesture(self, features: Features, index: int, probabilities: dict[str, float]) -> Decision:
        label, level = self.info.classes[index], effort(self._levels, features, index, self._rest)
        return Decision(features.last_sample, label, probabilities[label], probabilities, level)


def calibrated(belief: list[float], scores: list[float], curve: list[float]) -> list[float]:
    """The probabilities, with the best class's moved onto the curve."""
    best, others, believed, lead = _leads(belief, scores)
    exponent = curve[0] * believed + curve[1] * lead + curve[2]
    right = max(0.5 + 0.5 * math.tanh(exponent / 2), min(belief[best], 0.5))
    scale = (1 - right) / others
    probabilities = [scale * value for value in belief]
    probabilities[best] = right
    return probabilities


def fit_curve(beliefs: np.ndarray, scores: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Two slopes and an offset, from windows that the model was not fitted on."""
    from scipy.optimize import minimize

    leads = np.array(list(map(_leads, beliefs.tolist(), scores.tolist())))
    signs = np.where(leads[:, 0] == truth, 1, -1)
    design = signs[:, None] * np.c_[leads[:, 2:], np.ones(len(leads))]

    def loss(curve: np.ndarray) -> float:
        pull = _PRIOR_WEIGHT * np.square(curve - _PRIOR).sum()
        return float(np.logaddexp(0, -design @ curve).sum() + pull)

    return minimize(loss, _PRIOR, bounds=[(0, None), (0, None), (None, None)]).x


def _leads(belief: list[float], scores: list[float]) -> tuple[int, float, float, float]:
    """The best class, the others' belief, and its lead in belief and in this window's scores.

    Leads are compressed, because Gaussian models are far too sure in their tails.
    """
    best = belief.index(max(belief))
    others = sum(belief[:best]) + sum(belief[best + 1 :]) + 1e-300
    lead = scores[best] - max(scores[:best] + scores[best + 1 :])
    return best, others, math.asinh(math.log(belief[best] / others)), math.asinh(lead)
