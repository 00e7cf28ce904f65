"""The streams that shared control listens to. Each has a watchdog of its own."""

import math
import re
from dataclasses import dataclass

from emg_ros.control.lateness import Lateness, RemoteClock
from emg_ros.decision import Decision
from emg_ros.errors import InputError
from emg_ros.settings import setting
from emg_ros.stops import MODEL_CHANGED, NO_STOP, Effect, Stop, worst

MOTION, GRASP, TURN, STRENGTH = "motion", "grasp", "turn", "strength"
_TOPIC = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_STEPS_IN_TIMEOUT = 1.5  # the least that leaves room for jitter

RESTARTED = Stop(Effect.DISABLE, "sensor_restarted", "the sensor's stream started again")
BAD_INTENT = Stop(Effect.PAUSE, "bad_intent", "the intent has a number that is out of range")


@dataclass(frozen=True)
class InputSettings:
    motion: str = setting("intent", "The `Intent` topic that is mapped to actions.")
    grasp: str = setting(
        "",
        "A `GraspIntent` topic that works the hand. The mode `grasp` uses `grasp_intent` if "
        "this is empty.",
    )
    turn: str = setting("", "An `Intent` topic whose roll, pitch and yaw turn a held object.")
    strength: str = setting(
        "",
        "An `Intent` topic whose effort is the grip strength. If empty, `inputs.motion` is used.",
    )

    def __post_init__(self) -> None:
        for role, topic in vars(self).items():
            if topic and not _TOPIC.fullmatch(topic):
                raise InputError(f"inputs.{role} must be the name of a ROS topic, not {topic!r}")
        if self.grasp and self.grasp in (self.motion, self.turn, self.strength):
            raise InputError(
                "inputs.grasp needs a GraspIntent topic, which no other role can share"
            )


@dataclass(frozen=True)
class Intent:
    """A decision, and where it came from."""

    decision: Decision
    model_id: str
    run_id: int
    step_s: float
    age_s: float = 0.0  # by its stamp, with any offset between the two clocks
    stamp_s: float = 0.0  # 0 if it has none
    real_time: bool = True  # false if `age_s` is by a simulated clock, which stalls and jumps


def step_fault(step_s: float, timeout_s: float) -> Stop:
    if step_s * _STEPS_IN_TIMEOUT <= timeout_s + 1e-9:
        return NO_STOP
    detail = (
        f"the model decides every {step_s:g} s, too seldom for intent_timeout_s of {timeout_s:g}; "
        f"train with a shorter step, or allow {step_s * _STEPS_IN_TIMEOUT:.3g} s"
    )
    return Stop(Effect.DISABLE, "step_too_long", detail)


class Input:
    """One decoder's intents. `stop` is why the latest may not be acted on."""

    def __init__(
        self, topic: str, timeout_s: float, max_age_s: float, sensor_clock: RemoteClock
    ) -> None:
        self._sensor_clock = sensor_clock
        self._topic, self._timeout_s, self._max_age_s = topic, timeout_s, max_age_s
        self._intent: Intent | None = None
        self._lateness, self._late_s = Lateness(), 0.0
        self.stop = Stop(Effect.DISABLE, "no_intent", f"nothing has arrived on {topic} yet")
        self.deadline_s = -math.inf
        self.rest_since_s = math.inf

    def take(self, intent: Intent, now_s: float) -> Stop:
        """Return the reason to halt, if there is one."""
        before, self._intent = self._intent, intent
        self.stop, self._late_s = self._judge(intent), 0.0
        if not self.stop:
            self._note_delay(intent, now_s)
        self.deadline_s = now_s + self._timeout_s - self._late_s
        if before and intent.model_id != before.model_id:
            return worst(self.stop, MODEL_CHANGED)
        if before and intent.run_id != before.run_id:
            return worst(self.stop, RESTARTED)
        return self.stop

    def check(self, now_s: float) -> Stop:
        """Return a stop once, when the stream falls silent."""
        if now_s <= self.deadline_s or self.stop.effect >= Effect.DISABLE:
            return NO_STOP
        detail = (
            f"no {self._topic} for {1000 * self._timeout_s:.0f} ms: a node or the sensor is silent"
        )
        if self._late_s > self._timeout_s / 3:
            detail = f"no fresh {self._topic}: the last came {1000 * self._late_s:.0f} ms late"
        self.stop = Stop(Effect.DISABLE, "intent_timeout", detail)
        return self.stop

    def _note_delay(self, intent: Intent, now_s: float) -> None:
        """Time lost on the way comes off an intent's own. It must last until the next."""
        growth_s = self._lateness.measure(intent.age_s, now_s) if intent.real_time else 0.0
        whole_s = self._sensor_clock.late_s(intent.run_id, intent.stamp_s, now_s)
        late_s = growth_s if whole_s is None else whole_s
        if late_s + intent.step_s < self._timeout_s:
            self._late_s = late_s
        else:
            detail = f"{self._topic} arrives {late_s:.1f} s late"
            self.stop = Stop(Effect.PAUSE, "stale_intent", detail)

    def _judge(self, intent: Intent) -> Stop:
        decision = intent.decision
        if stop := worst(decision.stop, step_fault(intent.step_s, self._timeout_s)):
            return stop
        if not abs(intent.age_s) <= self._max_age_s:
            when = "old" if intent.age_s > 0 else "in the future"
            return Stop(Effect.PAUSE, "stale_intent", f"intent is {abs(intent.age_s):.1f} s {when}")
        numbers = (decision.confidence, *decision.axes.values(), *decision.probabilities.values())
        valid = 0 <= decision.effort <= 1 and intent.step_s >= 0 and math.isfinite(sum(numbers))
        return NO_STOP if valid else BAD_INTENT


class ExpiringValue:
    """A number that only adds to what the user asks. Once stale or not finite, it is 0."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s, self._value, self._deadline_s = timeout_s, 0.0, -math.inf

    def take(self, value: float, now_s: float) -> None:
        self._value = value if math.isfinite(value) else 0.0
        self._deadline_s = now_s + self._timeout_s

    def value(self, now_s: float) -> float:
        return self._value if now_s <= self._deadline_s else 0.0
