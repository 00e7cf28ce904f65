"""Authority that follows grip strength (Wang et al., Sensors 21:7691)."""

from collections import deque
from dataclasses import dataclass

from emg_ros.decision import Decision
from emg_ros.settings import setting

_PROOF_S = 0.6  # a sensor that dies looks like a slackening grip, until the checks notice


@dataclass(frozen=True)
class GuidanceSettings:
    law: str = setting(
        "fixed",
        "How the machine's authority is set in the mode `guidance`. With `adaptive`, it is 1 "
        "minus the grip strength.",
        choices=("none", "fixed", "adaptive"),
    )
    fixed_authority: float = setting(
        0.25, "The machine's authority under the law `fixed`.", low=0, high=0.8
    )
    max_authority: float = setting(
        0.5, "The highest authority of the machine, under any law.", low=0, high=0.8
    )
    rise_s: float = setting(
        1.0,
        "Least time for the authority to rise from 0 to its highest. It falls at once.",
        "s",
        low=0.2,
        high=10,
    )
    joint: str = setting(
        "", "The joint that gets the machine's share of the topic `guiding_torque`."
    )
    max_torque_nm: float = setting(
        2.0, "Limit on `guiding_torque`, applied before the share is taken.", "N m", low=0, high=20
    )


class GripAuthority:
    def __init__(self, settings: GuidanceSettings) -> None:
        self._settings = settings
        self._recent: deque[tuple[float, float]] = deque()  # times, and what the law gave
        self.value = 0.0

    def reset(self) -> None:
        self._recent.clear()
        self.value = 0.0

    def update(self, decision: Decision, step_s: float, now_s: float, *, healthy: bool) -> None:
        """Only a healthy signal that the decoder is sure of can raise the authority."""
        settings, recent = self._settings, self._recent
        laws = {"none": 0.0, "fixed": settings.fixed_authority, "adaptive": 1 - decision.effort}
        wanted = min(laws[settings.law], settings.max_authority)
        # Doubt, and a regressor, give an effort of 0 whatever the grip.
        if not (healthy and decision.label and (decision.at_rest or not decision.idle)):
            wanted = min(wanted, self.value)
        recent.append((now_s, wanted))
        while recent[0][0] < now_s - _PROOF_S:
            recent.popleft()
        risen = self.value + settings.max_authority * step_s / settings.rise_s
        self.value = min(risen, *(value for _, value in recent))
