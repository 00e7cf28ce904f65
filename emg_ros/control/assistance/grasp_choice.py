"""The decoder's type of grasp, weighed with those that suit the likely goals."""

from collections.abc import Sequence

from emg_ros.commitment import Commitment
from emg_ros.control.grasps import GRASPS
from emg_ros.decision import Decision
from emg_ros.labels import REACH, REST, STEADY

_UNSUITED = 0.2  # how likely a grasp is for a goal that does not list it, against one that does
_LULL_S = 0.3  # a longer rest ends the reach
Objects = Sequence[tuple[tuple[str, ...], float]]  # the grasps that suit each, and the belief in it


class GraspChoice:
    def __init__(self) -> None:
        self._commitment, self._rested_s = Commitment(), 0.0

    def __call__(self, decision: Decision, step_s: float, objects: Objects, level: float) -> str:
        """`level` is how much the goals count, from 0 to 1."""
        self._rested_s = self._rested_s + step_s if decision.phase == STEADY else 0.0
        if self._rested_s > _LULL_S:
            self._commitment = Commitment()
        if not objects or not level or decision.phase == STEADY:
            return decision.grasp
        if not decision.grasp and not (decision.phase == REACH and _types(decision)):
            grasps, share = max(objects, key=lambda pair: pair[1])
            usable = (name for name in grasps if name in GRASPS)  # a topic may name any
            weights = dict.fromkeys([next(usable, "")] if level * share > 0.5 else [], 1.0)
            return self._commitment.choose(weights)
        weights = _types(decision) or {decision.grasp: 1.0}
        for name in weights:
            against = sum(share for grasps, share in objects if name not in grasps)
            weights[name] *= 1 - level * against * (1 - _UNSUITED)
        return self._commitment.choose(weights, now=bool(decision.grasp))


def _types(decision: Decision) -> dict[str, float]:
    others = (REST, STEADY, decision.phase)
    return {name: share for name, share in decision.probabilities.items() if name not in others}
