"""The grasp that is coming, and how far the movement has got."""

from dataclasses import dataclass, replace

import numpy as np

from emg_ros.commitment import Commitment
from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Estimate
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.hmm import softmax
from emg_ros.decoding.outputs.votes import Votes, VotesSettings
from emg_ros.labels import GRASP, REACH, RETURN, STEADY
from emg_ros.settings import setting

_GROWTH = 1.1  # a lesser rise is noise
_LEAST_SHARE = 0.01  # so that no single window can rule a grasp out
_EVIDENCE_S = 0.1  # windows overlap, so this much of a reach counts as one observation


@dataclass(frozen=True)
class ReachSettings(VotesSettings):
    settle_s: float = setting(
        0.3,
        "The phase `reach` ends once the muscles' activity has not grown for this long.",
        "s",
        low=0,
        high=10,
    )
    return_share: float = setting(
        0.3,
        "The phase is `return` once activity falls below this fraction of the movement's peak.",
        low=0,
        high=1,
    )
    grasp_effort: float = setting(
        1.0, "The phase `reach` also ends when the effort exceeds this; 1 for never.", low=0, high=1
    )
    memory_s: float = setting(
        0.0,
        "Time constant over which evidence for the type of grasp accumulates. With 0, each "
        "window chooses alone.",
        "s",
        low=0,
        high=60,
    )


class Reach(Votes[ReachSettings]):
    """Names the type of grasp that is coming, and the phase of the movement.

    The classes are types of grasp, so the phase is read from the muscles' activity: it is `reach`
    while that grows, then `grasp`, and `return` once it has fallen.
    """

    Settings = ReachSettings
    names_phases = True
    remembers = (*Votes.remembers, "_peak", "_still_s", "_rested_s", "_evidence", "_commitment")

    def reset(self) -> None:
        super().reset()
        self._peak = self._still_s = self._rested_s = 0.0
        self._evidence, self._commitment = np.zeros(len(self.info.classes)), Commitment()

    def decide(self, features: Features, estimate: Estimate, outlier: bool) -> Decision:
        decision = super().decide(features, estimate, outlier)
        if decision.idle:
            if decision.at_rest:
                self._rest_on()
            return replace(decision, phase=STEADY)
        if decision.effort > self.options.grasp_effort:
            self._still_s = np.inf
        self._rested_s, phase = 0.0, self._phase(features)
        if self.raw or not self.options.memory_s:
            return replace(decision, phase=phase, grasp=decision.label)
        shares = self._accumulate(estimate, phase)
        grasp = self._commitment.choose(shares, now=phase != REACH)
        label, moving = grasp or max(shares, key=shares.__getitem__), 1.0
        moving -= decision.probabilities.get(self._idle, 0.0)
        probabilities = decision.probabilities | {k: moving * v for k, v in shares.items()}
        return Decision(
            decision.sample, label, probabilities[label], probabilities, decision.effort,
            phase=phase, grasp=grasp,
        )  # fmt: skip

    def _rest_on(self) -> None:
        """A brief lull within a reach must not let the hand's shape start afresh."""
        self._peak = self._still_s = 0.0
        self._rested_s += self.info.spec.step_s
        if self._rested_s > self.options.settle_s and self._evidence.any():
            self._evidence, self._commitment = np.zeros_like(self._evidence), Commitment()

    def _accumulate(self, estimate: Estimate, phase: str) -> dict[str, float]:
        """Each grasp's share. The return is never learned, so it is no evidence."""
        step_s = self.info.spec.step_s
        if phase != RETURN:
            self._evidence *= np.exp(-step_s / self.options.memory_s)
            weight = min(step_s / _EVIDENCE_S, 1.0)
            self._evidence += weight * np.log(softmax(estimate.outputs) + _LEAST_SHARE)
        grasps = [index for index in range(len(self._evidence)) if index != self._rest]
        shares = softmax(self._evidence[grasps]).tolist()
        return {self.info.classes[i]: share for i, share in zip(grasps, shares, strict=True)}

    def _phase(self, features: Features) -> str:
        activity = float(features.levels.sum())
        if self._rest is not None:
            activity -= float(self._levels[self._rest].dot(features.usable))
        reaching = self._still_s <= self.options.settle_s
        self._still_s += self.info.spec.step_s
        if activity > _GROWTH * self._peak:
            self._peak, self._still_s = activity, 0.0 if reaching else self._still_s
        if reaching:
            return REACH
        return RETURN if activity < self.options.return_share * self._peak else GRASP
