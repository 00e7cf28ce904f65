"""Gestures, smoothed by a hidden Markov model whose states last."""

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.hmm import ForwardFilter, SmoothingSettings, smoother
from emg_ros.decoding.outputs._confidence import CalibratedOutput


class Smoothed(CalibratedOutput[SmoothingSettings]):
    """Smooths the scores with a hidden Markov model, and decides a gesture.

    Its settings go under `smoothing`. If the recipe learns targets, `passthrough` is used instead.
    """

    Settings = SmoothingSettings
    section = "smoothing"
    for_targets = "passthrough"
    holds_gestures = True

    @classmethod
    def make_filter(
        cls, options: SmoothingSettings, arrays: Arrays, info: ModelInfo
    ) -> ForwardFilter:
        return smoother(options, len(info.classes), info.rest, info.spec.step_s)

    def decide(self, features: Features, estimate: Estimate, outlier: bool) -> Decision:
        best, belief, probabilities = self.believe(estimate)
        unsure = outlier or belief < self.options.min_belief
        if best == self._rest or (unsure and not self.raw):
            confidence = 0.0 if outlier else probabilities.get(self._idle, 0.0)
            return Decision(features.last_sample, self._idle, confidence, probabilities)
        return self.gesture(features, best, probabilities)
