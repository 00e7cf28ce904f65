"""Sleeping and waking on a gesture, so that daily life does not drive the robot."""

from dataclasses import dataclass

from emg_ros.decision import Decision
from emg_ros.labels import WAKE
from emg_ros.settings import setting
from emg_ros.stops import NO_STOP, Effect, Stop

ASLEEP = Stop(Effect.PAUSE, "asleep", "asleep: make the wake gesture")


@dataclass(frozen=True)
class SleepSettings:
    label: str = setting(
        WAKE,
        "The label that wakes the robot and sends it to sleep: `wake`, or the name of a held "
        "gesture. The robot never sleeps if this is empty, if the model lacks it, or if "
        "`gestures` maps it.",
    )
    idle_s: float = setting(
        30.0, "The robot falls asleep after this long without a gesture; 0 for never.", "s", low=0
    )


class Sleep:
    """It begins asleep. Without a model that has the wake gesture, it holds nothing back."""

    def __init__(self, label: str, idle_s: float) -> None:
        self._label, self._idle_s = label, idle_s
        self._last_labels: dict[str, str] = {}  # of the inputs that have the gesture, by role
        self._active_s: float | None = None  # when the user last asked for anything, if awake

    @property
    def stop(self) -> Stop:
        return ASLEEP if self._last_labels and self._active_s is None else NO_STOP

    def fall_asleep(self) -> None:
        self._active_s = None

    def update(self, decision: Decision, role: str, now_s: float, *, idle: bool) -> bool:
        """Take a valid decision. True if that wakes it or sends it to sleep."""
        before, last_label = self.stop, self._last_labels.pop(role, "")
        if self._has_gesture(decision):
            self._last_labels[role] = decision.label
        gestured = role in self._last_labels and decision.label == self._label
        if gestured and last_label != self._label:
            self._active_s = now_s if self._active_s is None else None
        elif self._active_s is not None:
            if not idle:
                self._active_s = now_s
            elif self._idle_s and now_s - self._active_s >= self._idle_s:
                self.fall_asleep()
        return self.stop != before

    def _has_gesture(self, decision: Decision) -> bool:
        if self._label == WAKE:  # an ordinary class may have that name
            return decision.can_wake
        return bool(self._label) and self._label in (decision.label, *decision.probabilities)
