"""Why the robot is not moving, and what to do about it, in plain words."""

from dataclasses import dataclass

from emg_ros.stops import Effect, Stop

_WAYS_BACK = {
    Effect.LIMIT: ("limited", "Limited", "It is still enabled, and other motion works."),
    Effect.PAUSE: ("paused", "Paused", "It goes on once the signal is good and you relax."),
    Effect.DISABLE: ("disabled", "Stopped", "Once that is put right, press Enable."),
    Effect.LATCH: ("latched", "Stopped and locked", "Once it is safe, press Reset, then Enable."),
}
_ENABLE = "Press Enable, then relax for a moment."
_LATE = "A node has ended, or the computer is too busy. Once that is put right, press Enable."
_OWN_WORDS = {
    "not_enabled": ("Not enabled", _ENABLE),
    "disabled": ("Disabled", _ENABLE),
    "model_changed": ("A new model is loaded", _ENABLE),
    "mapping_changed": ("A new mapping is in use", _ENABLE),
    "awaiting_rest": ("Relax to start", "The robot moves only after you have been at rest."),
    "command_timeout": ("Stopped: commands came too late", _LATE),
    "intent_timeout": ("Stopped: decisions came too late", _LATE),
    "asleep": ("Asleep", "Make the wake gesture. The robot keeps still, and keeps its grip."),
    "slow_link": ("Stopped: the network is too slow", "Once it has recovered, press Enable."),
    "no_intent": ("Nothing is decoded yet", "Check the sensor. With no model yet, calibrate."),
    "no_model": ("There is no model yet", "Calibrate, to teach it your gestures."),
    "realigning": ("Realigning", "Make every gesture in turn, with rest between."),
}


@dataclass(frozen=True)
class Status:
    kind: str  # the page has a symbol and a colour for each
    headline: str
    advice: str


NO_GRAPH = Status(
    "unknown", "No graph is heard", "Start one in this namespace, on the same ROS_DOMAIN_ID."
)
NO_ROBOT = Status("unknown", "No robot is connected", "You can watch, calibrate and practise.")
SILENT = Status(
    "latched", "The driver is silent", "The robot's state is unknown. Use its own stop if in doubt."
)
_MOVING = Status("moving", "Moving", "Relax to stop.")
_RESTING = Status("ready", "Ready", "The robot is still because you are at rest. Make a gesture.")
_UNSURE = Status("ready", "Ready", "The robot is still because the gesture is unclear.")
_ENABLED = Status("ready", "Enabled", "The robot follows your muscles.")


def of_stop(stop: Stop) -> Status:
    kind, headline, way_back = _WAYS_BACK[stop.effect]
    if stop.cause in _OWN_WORDS:
        return Status(kind, *_OWN_WORDS[stop.cause])
    if stop.cause == "estop":  # its detail may say that a button is still pressed
        return Status(kind, stop.detail.capitalize() or "Emergency stop", way_back)
    return Status(kind, f"{headline}: {stop.detail or stop.cause}", way_back)


def of_user(*, moving: bool, idle: bool, at_rest: bool) -> Status:
    """For a robot that nothing holds back."""
    return _MOVING if moving else _RESTING if at_rest else _UNSURE if idle else _ENABLED
