"""What happens in a trial, drawn from its seed before anything runs."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from emg_ros.stops import Effect


class Place(Enum):
    WEARER = auto()  # before shared control
    LINK = auto()  # from there to the driver
    INPUT = auto()  # a service or topic of the driver
    DRIVER = auto()  # its process
    WIRE = auto()
    DEVICE = auto()


class Kind(NamedTuple):
    """`effect` is the least that docs/concepts/safety.md promises. NONE may be ridden out."""

    place: Place
    effect: Effect
    weight: float = 1.0
    devices: tuple[str, ...] = ("joints", "hand", "arm", "base")


_WIRED = ("joints", "hand")
KINDS = {
    "sensor silent": Kind(Place.WEARER, Effect.DISABLE),
    "sensor restarted": Kind(Place.WEARER, Effect.DISABLE, 0.5),
    "model changed": Kind(Place.WEARER, Effect.DISABLE, 0.5),
    "signal rejected": Kind(Place.WEARER, Effect.PAUSE),
    "intents not finite": Kind(Place.WEARER, Effect.PAUSE, 0.5),
    "stamps wrong": Kind(Place.WEARER, Effect.PAUSE),
    "intent delay jumps": Kind(Place.WEARER, Effect.PAUSE),
    "intent delay ramps": Kind(Place.WEARER, Effect.PAUSE),
    "wearer relaxes": Kind(Place.WEARER, Effect.LIMIT),
    "intents stutter": Kind(Place.WEARER, Effect.NONE, 0.5),
    "commander killed": Kind(Place.LINK, Effect.DISABLE),
    "commander frozen": Kind(Place.LINK, Effect.DISABLE),
    "commander exits": Kind(Place.LINK, Effect.DISABLE, 0.5),
    "link cut": Kind(Place.LINK, Effect.DISABLE),
    "command delay jumps": Kind(Place.LINK, Effect.PAUSE),
    "command delay ramps": Kind(Place.LINK, Effect.PAUSE),
    "commands stutter": Kind(Place.LINK, Effect.NONE, 0.5),
    "rival": Kind(Place.INPUT, Effect.LATCH),
    "disable": Kind(Place.INPUT, Effect.DISABLE),
    "estop": Kind(Place.INPUT, Effect.LATCH),
    "estop button": Kind(Place.INPUT, Effect.LATCH),
    "hold-to-run let go": Kind(Place.INPUT, Effect.DISABLE, 0.5),
    "hold-to-run silent": Kind(Place.INPUT, Effect.DISABLE, 0.5),
    "driver exits": Kind(Place.DRIVER, Effect.DISABLE, 1.5),
    "driver killed": Kind(Place.DRIVER, Effect.DISABLE, 1.5, (*_WIRED, "base")),
    "driver frozen": Kind(Place.DRIVER, Effect.DISABLE, 1.5, (*_WIRED, "base")),
    "frames lost": Kind(Place.WIRE, Effect.NONE, 0.5, _WIRED),
    "frames corrupted": Kind(Place.WIRE, Effect.NONE, 0.5, _WIRED),
    "frames foreign": Kind(Place.WIRE, Effect.NONE, 0.5, _WIRED),
    "bus gone": Kind(Place.WIRE, Effect.LATCH, 0.7, _WIRED),
    "port gone": Kind(Place.WIRE, Effect.LATCH, 0.5, _WIRED),
    "send queue full": Kind(Place.WIRE, Effect.LATCH, 0.5, _WIRED),
    "feedback lost": Kind(Place.DEVICE, Effect.LATCH, 1.0, _WIRED),
    "device error": Kind(Place.DEVICE, Effect.LATCH),
    "scans lost": Kind(Place.DEVICE, Effect.LATCH, 3.0, ("base",)),
    "drive too hot": Kind(Place.DEVICE, Effect.LATCH, 0.5, ("joints",)),
    "brown-out": Kind(Place.DEVICE, Effect.LATCH, 0.5, ("joints",)),
    "brown-out loses the zero": Kind(Place.DEVICE, Effect.LATCH, 1.0, ("joints",)),
}
# These are over as soon as they have happened.
MOMENTARY = ("sensor restarted", "model changed", "disable", "estop")
RAMP_S = 0.2  # a ramp is a fault once it has added this much delay
_STEPS = ("reset", "enable", "rest", "gesture")


@dataclass(frozen=True)
class Task:
    """What the wearer's one gesture asks for. It is always more than the limits allow."""

    action: str
    control: dict = field(default_factory=dict)
    closing: bool = False


@dataclass(frozen=True)
class Fault:
    name: str
    start_s: float
    end_s: float
    size: float = 0.0  # of a delay or an error of the stamps in s, or of a ramp in s/s

    @property
    def kind(self):
        return KINDS[self.name]


@dataclass
class Script:
    step_s: float  # of the decoder
    rest_s: float
    hold_to_run: bool
    intent_delay_s: float  # these two are there from the start
    command_delay_s: float
    sensor_clock_s: float  # how far these are ahead of shared control's
    driver_clock_s: float
    zero_error_rad: float = 0.0  # of the first joint, from its power-on
    faults: list[Fault] = field(default_factory=list)
    calls: list[tuple[float, str]] = field(default_factory=list)  # `enable` and `reset`
    rests: list[tuple[float, float]] = field(default_factory=list)  # otherwise the wearer gestures
    end_s: float = 0.0

    @property
    def prompt(self):
        """Nothing gives the robot a reason not to start."""
        quick = self.intent_delay_s + self.command_delay_s < 0.015
        return quick and abs(self.sensor_clock_s) < 0.4 and not self.zero_error_rad


def draw(chance, device, ready_s):
    """The robot starts, a fault finds it moving, and the wearer tries ways to get it going."""

    def seldom(usual, low, high):
        return chance.uniform(low, high) if chance.random() < 0.02 else usual

    script = Script(
        step_s=chance.choice([0.025, 0.04, 0.04, 0.04, 0.05, 0.05]),
        rest_s=chance.choice([0.03, 0.03, 0.07]),
        hold_to_run=chance.random() < 0.15,
        intent_delay_s=seldom(chance.uniform(0.0, 0.005), 0.02, 0.7),
        command_delay_s=seldom(chance.uniform(0.0, 0.005), 0.02, 0.5),
        sensor_clock_s=seldom(chance.uniform(-0.3, 0.3), -1.0, 1.0),
        driver_clock_s=chance.choice([0.0, 0.1, -3.0, 3600.0, -86400.0]),
    )
    if device == "joints":
        script.zero_error_rad = seldom(0.0, 0.2, 1.0) * chance.choice([-1, 1])
    delay_s = script.intent_delay_s + script.command_delay_s
    resting_s = script.rest_s + 2 * script.step_s + 0.01
    now_s = ready_s + delay_s
    first_s = 0.0
    if chance.random() < 0.05:  # a gesture before `enable` must not move it
        script.rests.append((0.0, now_s + resting_s))
        first_s = now_s = now_s + resting_s + 0.1
    script.rests.append((first_s, now_s + resting_s + script.command_delay_s))
    script.calls.append((now_s, "enable"))
    now_s = script.rests[-1][1] + delay_s + script.step_s + chance.uniform(0.02, 0.1)

    for _ in range(chance.choices([1, 2], [97, 3])[0]):
        first = _add_fault(script, chance, device, now_s)
        now_s = max(first.end_s, now_s + 0.22)
        if first.kind.effect == Effect.NONE or chance.random() < 0.2:
            start_s = chance.uniform(first.start_s, now_s)
            second = _add_fault(script, chance, device, start_s, promised=True)
            now_s = max(now_s, second.end_s, start_s + 0.22)
        latches = first.kind.effect == Effect.LATCH
        if chance.random() < 0.3:
            call = "reset" if latches else chance.choice(["reset", "enable"])
            script.calls.append((chance.uniform(first.start_s, now_s), call))
        for step in _way_back(chance, [25, 20, 45, 10] if latches else [58, 4, 28, 10]):
            if step == "rest":
                script.rests.append((now_s, now_s := now_s + resting_s))
            elif step == "gesture":
                now_s += script.step_s + 0.03
            else:
                script.calls.append((now_s := now_s + chance.uniform(0.005, 0.05), step))
    # In some, a limb has the time to sink.
    script.end_s = now_s + delay_s + (0.5 if chance.random() < 0.05 else 0.01)
    return script


def _add_fault(script, chance, device, start_s, *, promised=False):
    taken = {one.kind.place for one in script.faults if one.end_s > start_s}
    weights = {
        name: kind.weight
        for name, kind in KINDS.items()
        if device in kind.devices
        and (kind.effect or not promised)
        and not (kind.place in taken and kind.place in (Place.DRIVER, Place.WIRE, Place.DEVICE))
        and not any(one.name == name and one.end_s > start_s for one in script.faults)
    }
    name = chance.choices(list(weights), weights.values())[0]
    lasts_s, size = chance.uniform(0.25, 0.28), 0.0
    if name in MOMENTARY:
        lasts_s = 0.0
    elif name.endswith("stutter"):
        size = chance.uniform(0.01, 0.06)
    elif name.endswith("jumps"):
        size = chance.uniform(0.25, 0.45)
    elif name.endswith("ramps"):
        size = chance.choice([0.4, 0.7, 1.0, 1.0])
        lasts_s += RAMP_S / size
    elif name == "wearer relaxes":
        script.rests.append((start_s, start_s + lasts_s))
    elif name == "stamps wrong":
        size = chance.choice([-1, 1]) * chance.choice([2.0, 60.0, 86400.0])
    elif name.startswith("hold-to-run"):
        script.hold_to_run = True
    elif name.startswith("driver") and chance.random() < 0.3:
        lasts_s += 0.4  # long enough to see what the device does alone
    script.faults.append(Fault(name, start_s, start_s + lasts_s, size))
    return script.faults[-1]


def _way_back(chance, weights):
    """None, the right one, the right one short of a step, or any."""
    way = chance.choices(["none", "right", "short", "any"], weights)[0]
    if way == "none":
        return []
    if way == "any":
        return [*chance.choices(_STEPS, k=chance.randint(1, 5)), "gesture"]
    left_out = chance.choice(_STEPS[:-1]) if way == "short" else ""
    return [step for step in _STEPS if step != left_out]
