"""Feature vectors to decisions."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Estimator, ModelInfo, Output
from emg_ros.decoding.effort import effort
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.prototypes.online import OnlineAdaptation
from emg_ros.decoding.prototypes.prototypes import Prototypes
from emg_ros.decoding.prototypes.recogniser import Recogniser
from emg_ros.decoding.rejection import STRICTNESS, Rejection
from emg_ros.decoding.wake import WakeDetector
from emg_ros.labels import OTHER, REST
from emg_ros.stops import Effect, Stop

REJECTED = Stop(Effect.PAUSE, "rejected", "the signal is unlike anything in training")
NON_FINITE = Stop(Effect.PAUSE, "bad_features", "the features are not finite")


class Decoder:
    """Runs one stream's parts in order. With `raw`, nothing is rejected, and nothing adapts.

    Attributes:
        adaptation: What it learns while in use. None if the model does not adapt, or with `raw`.
    """

    remembers = ("_running_estimator", "rejection", "_output", "_recogniser", "_wake")

    def __init__(
        self,
        info: ModelInfo,
        estimator: Estimator[Any],
        rejection: Rejection,
        output: Output[Any],
        *,
        raw: bool,
        prototypes: Prototypes | None = None,
        other_is_idle: bool = False,
        wake: WakeDetector | None = None,
    ) -> None:
        self._info, self._estimator, self._output, self._raw = info, estimator, output, raw
        self._estimate, self.rejection = estimator.start(), rejection
        self._rest = info.rest if estimator.gives == "scores" else None  # among the outputs
        self._idle = REST if info.rest is None else info.classes[info.rest]
        self._other_is_idle = other_is_idle and not raw
        self._wake = wake
        self._recogniser: Recogniser | None = None
        self.adaptation: OnlineAdaptation | None = None
        if prototypes and not raw:
            self._recogniser = Recogniser(prototypes, info.spec.step_s, adapts=estimator.adapts)
            self.adaptation = self._recogniser.adaptation if estimator.adapts else None

    @property
    def strictness(self) -> float:
        """From 0.2 to 5, and it may be set at any time. Raises InputError outside that range."""
        return self.rejection.strictness

    @strictness.setter
    def strictness(self, value: float) -> None:
        number = value.item() if isinstance(value, np.generic) else value
        self.rejection.strictness = STRICTNESS.check("strictness", number)

    @property
    def _running_estimator(self) -> Estimator[Any] | None:
        """This stream's own copy."""
        own = getattr(self._estimate, "__self__", None)
        return own if isinstance(own, Estimator) else None

    def __call__(self, features: Features) -> Decision:
        decision = self._decide(features)
        return self._wake(features, decision) if self._wake else decision

    def _decide(self, features: Features) -> Decision:
        if stop := features.stop or self._fault(features):
            return self._invalid(features, stop)
        estimate = self._estimate(features)
        if not math.isfinite(estimate.distance):
            self._estimate = self._estimator.start()
            return self._invalid(features, NON_FINITE)
        rejection = self.rejection
        if not self._raw:
            resting = self._rest is not None and estimate.outputs.argmax() == self._rest
            rejection.update(estimate, resting=resting)
            # A pause ends only at rest, so after an untrained movement it would lock the user out.
            if rejection.artefact if self._recogniser else rejection.rejected:
                return self._invalid(features, REJECTED)
        if self._recogniser:
            decision = self._output.decide(features, estimate, False)
            return self._checked(self._recogniser, features, decision)
        decision = self._output.decide(features, estimate, rejection.outlier)
        if self._other_is_idle and decision.label == OTHER:
            return self._doubt(decision)
        return decision

    def _checked(self, recogniser: Recogniser, features: Features, decision: Decision) -> Decision:
        """The prototypes may veto the estimator's gesture. On a changed wearing they replace it."""
        info, level = self._info, sum(features.levels.tolist())
        level /= max(int(np.count_nonzero(features.usable[: info.spec.emg_count])), 1)
        label = recogniser(features.values, level, features.usable, decision.label, self.strictness)
        if not recogniser.adapted:
            if label or (decision.idle and not self.rejection.outlier):
                return decision
            return self._doubt(decision)
        *shares, idle_share = recogniser.shares
        probabilities = dict.fromkeys(info.classes, 0.0)
        probabilities.update(zip(recogniser.names, shares, strict=True))
        probabilities[self._idle] = idle_share
        if not label:
            confidence = idle_share if recogniser.resting else 0.0
            return Decision(decision.sample, self._idle, confidence, probabilities)
        index = info.classes.index(label)
        strength = effort(info.class_arrays["class_levels"], features, index, info.rest)
        return Decision(decision.sample, label, probabilities[label], probabilities, strength)

    def _doubt(self, decision: Decision) -> Decision:
        """No motion, and no proof of rest either."""
        axes = dict.fromkeys(decision.axes, 0.0)
        return replace(decision, label=self._idle, confidence=0.0, effort=0.0, axes=axes, grasp="")

    def _invalid(self, features: Features, stop: Stop) -> Decision:
        self._output.reset()
        if self._recogniser:
            self._recogniser.interrupt()
        return Decision(features.last_sample, stop=stop)

    def _fault(self, features: Features) -> Stop | None:
        for channel in self._estimator.needed_channels:
            if not features.usable[channel]:
                detail = f"channel {self._info.channels[channel]!r} is needed, and is not usable"
                return Stop(Effect.PAUSE, "too_few_channels", detail)
        usable, needed = np.count_nonzero(features.usable), self._info.spec.min_usable
        if usable >= needed:
            return None
        detail = f"only {usable} of {len(features.usable)} channels are usable; {needed} needed"
        return Stop(Effect.PAUSE, "too_few_channels", detail)
