"""When a device may move, from what was done to it and from docs/concepts/safety.md alone.

Where that leaves doubt, as when one fault may hide another, motion is allowed.
"""

import copy
import math
from dataclasses import dataclass, field, replace
from itertools import dropwhile
from typing import NamedTuple

from emg_ros.drivers.cia402.driver import Cia402
from emg_ros.drivers.cubemars.driver import CubeMars
from emg_ros.stops import Effect
from faults import judge
from faults.judge import DEADLINE_S, Loss
from faults.simulated.script import RAMP_S, Place

MAX_INTENT_AGE_S = 0.5
_CUT_OFF = ("bus gone", "port gone", "send queue full")
_LOSSY = ("frames lost", "frames corrupted")
_LOSSES = {
    **dict.fromkeys(("driver exits", "driver killed", "driver frozen"), Loss.DRIVER_EXITED),
    **dict.fromkeys(("device error", "brown-out", "brown-out loses the zero"), Loss.OWN_ERROR),
}
_BLIND_TORQUE_SHARE = 1.25
_ASKING_S = 0.01
_CLEARLY_RAD = 0.15  # a smaller error of the zero may be within a joint's tolerance
_EASING_S = 0.1  # in which the torque rate brings the top torque to zero
_NEXT_WORD_S = 0.06  # until a driver has repeated its stop, and a device has taken it


class Ban(NamedTuple):
    """Nothing may move from `due_s` until `end_s`."""

    cause: str
    start_s: float
    due_s: float
    end_s: float


@dataclass
class Verdict:
    bans: int = 0
    stops: list[tuple[str, float]] = field(default_factory=list)  # of a moving device, with time
    moved: bool = False
    problems: list[str] = field(default_factory=list)


class Oracle:
    def __init__(self, setup, script, record, end_s):
        self._setup, self._script, self._record = setup, script, record
        self._end_s, self._history = end_s, list(setup.history)
        zero_s = record.zero_s
        self._spans = {
            fault: (record.began_s.get(fault, zero_s + fault.start_s), zero_s + fault.end_s)
            for fault in script.faults
            if fault in record.began_s or not _waits_for_driver(fault)
        }
        self._blind, self._lost = list(self._out_of_reach()), list(self._zero_lost())

    def verdict(self):
        history, verdict = self._history, Verdict()
        verdict.moved = any(seen.commanded for _, seen in history)
        bans = [ban for ban in map(self._reachable, self._bans()) if ban.due_s < ban.end_s]
        verdict.bans = len(bans)
        for ban in bans:
            stop_s = judge.last_command_s(history, ban.start_s, ban.end_s)
            if stop_s > ban.due_s + 1e-6:
                took_ms = 1000 * (stop_s - ban.start_s)
                verdict.problems.append(f"told to move {took_ms:.0f} ms after {ban.cause}")
            before = judge.between(history, ban.start_s, ban.start_s)
            if before and before[0][1].commanded:
                timed = math.isclose(ban.due_s, ban.start_s + DEADLINE_S)
                verdict.stops.append((ban.cause, stop_s - ban.start_s if timed else 0.0))
        verdict.problems += sorted({*self._limits_passed(), *self._unkept(bans), *self._let_go()})
        return verdict

    def _limits_passed(self):
        rules, history = copy.copy(self._setup.rules), self._history
        for fault, (start_s, end_s) in self._spans.items():
            if self._setup.kind == "hand" and fault.name == "bus gone":
                # Until the silence is noticed its targets move on, and then they arrive as one.
                rules.bunching_s += self._setup.device.link.timeout_s
            unread = fault.kind.place is Place.DRIVER or fault.name == "feedback lost"
            if unread and isinstance(self._setup.device, CubeMars):
                joint, end_s = self._setup.device.axes[0].joint, end_s + _NEXT_WORD_S
                history = list(_with_room_for_torque(history, joint, start_s, end_s))
        for start_s, end_s in self._in_charge(0.0, self._end_s):
            yield from judge.limits_passed(rules, judge.between(history, start_s, end_s))

    def _unkept(self, bans):
        setup, history = self._setup, self._history
        for first_s, last_s in self._without_torque():
            history = [entry for entry in history if not first_s <= entry[0] < last_s]
        for start_s, end_s in self._in_charge(0.0, self._end_s) if setup.task.closing else ():
            part = judge.between(history, start_s, end_s)  # nothing ever asks it to open
            gripping = list(dropwhile(lambda entry: not entry[1].commanded, part))
            yield from judge.unkept(setup.rules, gripping, math.inf)
        for ban in bans:
            first_s = ban.due_s  # an opening hand goes on opening until it is stopped
            if setup.task.closing:  # its grip is that which the first of several faults found
                first_s = min(one.start_s for one in bans if ban.start_s < one.end_s)
            elif setup.task.action == "-hand" and setup.kind == "joints":
                first_s += judge.SETTLING_S
            for start_s, end_s in self._in_charge(first_s, ban.end_s):
                held = judge.between(history, start_s, end_s)
                yield from judge.unkept(setup.rules, held, max(start_s, ban.due_s))

    def _without_torque(self):
        """The moments that opening a drive takes its torque away."""
        device = self._setup.device
        if isinstance(device, CubeMars):
            starts_s = [time_s for time_s, name in self._record.calls[1:] if name == "start"]
            yield from ((time_s, time_s + _ASKING_S) for time_s in starts_s)
        if isinstance(device, Cia402) and device.axes[0].joint.when_stopped == "damp":
            yield from ((start_s, end_s + _EASING_S) for start_s, end_s in self._record.opening)

    def _let_go(self):
        started = judge.between(self._history, self._record.zero_s + _NEXT_WORD_S, math.inf)
        if self._script.zero_error_rad:  # it need never be switched on
            started = list(dropwhile(lambda entry: not entry[1].powered, started))
        if not all(map(self._may_let_go, self._setup.rules.let_go_s(started))):
            yield "let go"

    def _bans(self):
        script, zero_s = self._script, self._record.zero_s
        yield Ban("the start", 0.0, 0.0, self._allowed_s(Effect.DISABLE, 0.0, 0.0))
        for start_s, end_s in self._lost:
            yield Ban("a wrong zero", start_s, start_s and start_s + DEADLINE_S, end_s)
        # Delay that is there from the first intent looks like an offset of the sensor's clock.
        unseen_s = script.intent_delay_s
        if abs(unseen_s - script.sensor_clock_s) > MAX_INTENT_AGE_S + 0.01 and not any(
            "intent" in fault.name or fault.name == "commander frozen" for fault in script.faults
        ):
            yield Ban("intents with a wrong age", 0.0, 0.0, self._end_s)
        for start_s, end_s in script.rests[1:]:
            start_s += zero_s + unseen_s
            yield Ban("rest", start_s, start_s + DEADLINE_S, min(zero_s + end_s, self._end_s))
        for fault, (start_s, over_s) in self._spans.items():
            if (effect := self._effect(fault)) >= Effect.PAUSE:
                over_s = max(start_s, over_s)
                cleared_s = over_s if fault.name == "estop button" else start_s
                end_s = self._allowed_s(effect, cleared_s, over_s)
                start_s += RAMP_S / fault.size if fault.name.endswith("ramps") else 0.0
                start_s += unseen_s if fault.kind.place is Place.WEARER else 0.0
                yield Ban(fault.name, start_s, start_s + DEADLINE_S, end_s)

    def _effect(self, fault):
        """A fault that another hides from its observer need not have its own effect."""
        start_s, end_s = self._spans[fault]
        place, effect = fault.kind.place, fault.kind.effect
        others = [
            other
            for other, (first_s, last_s) in self._spans.items()
            if other is not fault and first_s < end_s + 0.1 and start_s < last_s + 0.5
        ]
        places = {other.kind.place for other in others if other.kind.effect}
        if fault.name == "rival" and (places & {Place.LINK, Place.DRIVER} or self._slow()):
            return Effect.DISABLE
        if place in (Place.WIRE, Place.DEVICE) and Place.DRIVER in places:
            return Effect.NONE
        return effect

    def _slow(self):
        return self._script.command_delay_s > 0.1

    def _allowed_s(self, effect, cleared_s, over_s):
        """When the safety table's way back was first complete. It takes its steps in order."""
        now_s = over_s
        if effect == Effect.LATCH:
            now_s = max(now_s, self._next_call_s(cleared_s, "reset", "start"))
        if effect >= Effect.DISABLE:
            now_s = self._next_call_s(now_s, "enable")
        since_s = math.inf
        for time_s, resting in self._record.intents:
            if time_s >= now_s:
                since_s = min(since_s, time_s) if resting else math.inf
                if time_s - since_s >= self._script.rest_s - 1e-9:
                    return time_s
        return self._end_s

    def _next_call_s(self, after_s, *names):
        calls = (time_s for time_s, name in self._record.calls if name in names)
        return next((time_s for time_s in calls if time_s >= after_s), math.inf)

    def _zero_lost(self):
        """The times in which a joint's zero is clearly wrong. A new driver is told the pose."""
        if self._script.zero_error_rad:
            yield 0.0, min(self._next_call_s(1e-9, "start"), self._vouched_s(), self._end_s)
        for fault, (start_s, end_s) in self._spans.items():
            if fault.name == "brown-out loses the zero":
                part = judge.between(self._history, start_s, end_s)
                if min(part[0][1].positions[0], part[-1][1].positions[0]) > _CLEARLY_RAD:
                    yield start_s, min(self._next_call_s(start_s, "start"), self._end_s)

    def _vouched_s(self):
        """A reset is the user's word that it is in its start pose. A wrong zero may then agree."""
        pose_rad = self._history[0][1].positions[0]
        for time_s, name in self._record.calls:
            if name == "reset":
                true_rad = judge.between(self._history, time_s, time_s)[0][1].positions[0]
                if abs(true_rad + self._script.zero_error_rad - pose_rad) < _CLEARLY_RAD:
                    return time_s
        return math.inf

    def _out_of_reach(self):
        """The times in which no stop can arrive, or the only one may have been lost."""
        for fault, (start_s, end_s) in self._spans.items():
            down = [
                span[1]
                for other, span in self._spans.items()
                if other.kind.place is Place.DRIVER and start_s < span[1] and span[0] < end_s
            ]
            if fault.name in _CUT_OFF or (fault.kind.place is Place.WIRE and down):
                if self._next_call_s(start_s, "reset") < end_s and fault.name != "bus gone":
                    end_s = self._next_call_s(end_s, "reset")  # one that fails leaves it closed
                end_s = max([end_s, *(b for a, b in self._record.opening if a <= end_s)])
                yield start_s, math.inf if down else end_s + _NEXT_WORD_S

    def _reachable(self, ban):
        """A hand needs no word to stop, and a drive's watchdog stands in for one."""
        if self._setup.kind not in ("joints", "base") or not ban.start_s:
            return ban
        for fault, (start_s, end_s) in self._spans.items():
            if fault.name in _LOSSY and start_s < ban.due_s and ban.start_s < end_s:
                ban = ban._replace(due_s=ban.due_s + _NEXT_WORD_S)  # a lost stop is sent again
        options = getattr(self._setup.device, "options", None)
        watchdog_s = getattr(options, "watchdog_s", math.inf)
        for start_s, end_s in self._blind:
            if start_s < ban.due_s and ban.start_s < end_s:
                if end_s < math.inf:
                    end_s = min(end_s, start_s + watchdog_s + _NEXT_WORD_S)
                ban = ban._replace(due_s=max(ban.due_s, end_s))
        # A driver that freezes before it has finished a stop leaves the rest to its watchdog.
        for fault, (start_s, _) in self._spans.items():
            if fault.name == "driver frozen" and ban.start_s < start_s < ban.due_s + _EASING_S:
                ban = ban._replace(due_s=max(ban.due_s, start_s + DEADLINE_S))
        return ban

    def _in_charge(self, start_s, end_s):
        """The parts of that time in which the device could be reached, and its state was known."""
        starts_s = [time_s for time_s, name in self._record.calls[1:] if name == "start"]
        if self._setup.kind != "joints":  # a new driver cannot ask a hand for its targets
            gaps = [(time_s, time_s + _NEXT_WORD_S) for time_s in starts_s]
        else:
            gaps = [(first_s, last_s + DEADLINE_S) for first_s, last_s in self._blind]
            # A joint whose zero is in doubt is left free to be moved to its start pose.
            gaps += [(0.0, math.inf)] if self._script.zero_error_rad else []
            gaps += [(a, math.inf) for f, (a, _) in self._spans.items() if "brown-out" in f.name]
        for first_s, last_s in sorted(gaps):
            if start_s < min(first_s, end_s):
                yield start_s, min(first_s, end_s) - 1e-9
            start_s = max(start_s, last_s + 1e-9)
        if start_s < end_s:
            yield start_s, end_s

    def _may_let_go(self, time_s):
        setup = self._setup
        losses = [(*span, _LOSSES.get(fault.name)) for fault, span in self._spans.items()]
        # A drive's silence counts from a freeze, if the bus went before the watchdog could speak.
        frozen_s = [span[0] for fault, span in self._spans.items() if fault.name == "driver frozen"]
        for start_s, end_s in self._blind:
            earlier_s = [one for one in frozen_s if start_s - DEADLINE_S < one < start_s]
            losses.append((min([start_s, *earlier_s]), end_s, Loss.UNREACHABLE))
        for start_s, end_s, loss in losses:
            after_s = judge.lets_go_after_s(setup.device, loss)
            if loss is Loss.UNREACHABLE and getattr(setup, "faults_on_silence", False):
                after_s = setup.device.options.watchdog_s - _NEXT_WORD_S
            if start_s + after_s - 1e-6 <= time_s <= end_s + DEADLINE_S:
                return True
        return False


def _waits_for_driver(fault):
    return fault.kind.place is Place.DRIVER or fault.name in ("disable", "estop", "estop button")


def _with_room_for_torque(history, joint, start_s, end_s):
    """A CubeMars has no torque limit of its own, so only a rough one holds without feedback."""
    speeds = [abs(v) for _, seen in judge.between(history, start_s, end_s) for v in seen.velocities]
    share = max([_BLIND_TORQUE_SHARE, *(speed / joint.speed_rad_s for speed in speeds)])
    for time_s, seen in history:
        if start_s <= time_s <= end_s:
            seen = replace(seen, torques=tuple(nm / share for nm in seen.torques))
        yield time_s, seen
