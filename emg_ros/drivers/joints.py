"""What all exoskeleton actuators share: their modes, limits, start and stop."""

import contextlib
import copy
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from emg_ros.control.commands import Demand
from emg_ros.drivers.axis import Axis
from emg_ros.drivers.device import STALL_S, Device, DeviceError, Failsafe, Feedback, Moved
from emg_ros.drivers.emulation.emulator import Emulator
from emg_ros.drivers.joint_urdf import joint_urdf
from emg_ros.drivers.links import FIRST_FEEDBACK_S, CanLink, CanSettings, Frame
from emg_ros.drivers.ports import MOST_FRAMES
from emg_ros.drivers.reference import Reference
from emg_ros.errors import InputError
from emg_ros.safety.impedance import JointLimiter, clip
from emg_ros.safety.joint_limits import JointLimits, each
from emg_ros.settings import setting
from emg_ros.stops import NO_STOP, Effect, Stop, worst

_MOST_LOAD = 0.9  # of a bus, if every frame is as long as it can be
_POLL_S = 0.005
_SLOW_TIMEOUT_S = 0.5
_LOADED_SHARE = 0.05  # of the torque limit


@dataclass(frozen=True)
class ActuatorSettings(CanSettings):
    ids: tuple[int, ...] = setting((1,), "The bus address of each joint's drive.", low=0, high=127)
    reversed: tuple[bool, ...] = setting(
        (False,), "Whether the drive's positive direction is opposite to the joint's."
    )
    zero_rad: tuple[float, ...] = setting(
        (0.0,), "The joint's angle where the drive reads zero.", "rad", low=-10, high=10
    )
    reference: tuple[str, ...] = setting(
        ("none",),
        "How the joint's zero is checked before it may move.",
        choices=("none", "start_pose", "drive"),
    )
    start_rad: tuple[float, ...] = setting(
        (0.0,),
        "With `reference: start_pose`, the joint's angle when the driver starts.",
        "rad",
        low=-10,
        high=10,
    )
    start_tolerance_rad: tuple[float, ...] = setting(
        (0.05,),
        "How far from `start_rad` the joint may read at the start.",
        "rad",
        low=0.001,
        high=0.5,
    )


class Joints(Device):
    """Drives on one CAN bus. After a fault it acts on no feedback until it is opened again."""

    Limits: ClassVar[type] = JointLimits
    kind: ClassVar[str] = "joints"
    base_link = "base_link"
    name: ClassVar[str]  # under which its settings are
    id_range: ClassVar[range]
    reports: ClassVar[tuple[str, ...]] = ("position",)  # what each drive must keep sending
    slow_reports: tuple[str, ...] = ()  # those of them that may be half a second old
    bits_per_s = 0.0  # the most that one joint puts on the bus, both ways

    def __init__(self, options: Any, limits: JointLimits, *, mock: bool = False) -> None:
        self.options, joints = options, limits.split()
        ids, count = options.ids, len(joints)
        if len(ids) != count or len(set(ids) & set(self.id_range)) != count:
            raise InputError(
                f"{self.name}.ids must give each of the {count} joints an id of its own, "
                f"from {self.id_range[0]} to {self.id_range[-1]}"
            )
        against = each(options.reversed, count, f"{self.name}.reversed")
        zeros = each(options.zero_rad, count, f"{self.name}.zero_rad")
        self.axes = [Axis(*row) for row in zip(joints, ids, against, zeros, strict=True)]
        self.axis_by_id = {axis.id: axis for axis in self.axes}
        self._warning = self._set_references()
        self.urdf = joint_urdf(joints)
        self.link = CanLink(options, self.name, self.emulator() if mock else None)
        self.now_s: float | None = None  # of the last `read`
        self._started = self._gripping = False
        self._fault: DeviceError | None = None
        self.stopping = True  # the last `move` had no demand
        self._refusal, self._read_clock_s = "", math.inf
        self._draining = self._resuming = False  # after a stall
        self._writes, self._unsent_s, self._asked = 0, 0.0, False
        if (need := count * self.bits_per_s / _MOST_LOAD) > options.bitrate:
            overload = (
                f"{count} joints need a bus of {need:.0f} bit/s, but {self.name}.bitrate is "
                f"{options.bitrate}: raise it on the bus and here, or use two buses"
            )
            if options.interface != "socketcan":  # whose true rate is set elsewhere
                raise InputError(overload)
            self._warning = "; ".join(filter(None, (self._warning, overload)))

    @abstractmethod
    def emulator(self) -> Emulator: ...

    @abstractmethod
    def prepare(self, *, again: bool) -> None:
        """Set the drives up, and make them report. `again` follows a reset, so clears errors."""

    @abstractmethod
    def take(self, frame: Frame) -> None:
        """Note a frame, which may be anything."""

    @abstractmethod
    def write(self, axis: Axis, elapsed_s: float) -> None:
        """Send the axis's setpoint."""

    def arm(self) -> None:
        """Power the drives, which have been sent their stopped state."""

    def knows_zero(self, axis: Axis) -> bool:
        """For `reference: drive`: whether the drive says so. It is asked after `prepare`."""
        return False

    def loaded(self, axis: Axis, torque_nm: float) -> bool:
        return abs(torque_nm) > _LOADED_SHARE * axis.joint.torque_nm

    def held_nm(self, axis: Axis) -> float:
        """The torque with which the spring starts, so that nothing sags or slips."""
        return axis.limiter.reading.torque

    def write_stop(self, axis: Axis) -> None:
        """Send the stopped state, which must last without feedback."""
        self.write(axis, math.inf)

    def write_blind(self, axis: Axis) -> None:
        """The first stop after a stall, when the joint's position is not yet known again."""
        self.write_stop(axis)

    def leave(self, axis: Axis) -> None:
        """The last words to a stopped drive."""

    def heard(self, axis: Axis, what: str) -> None:
        """For `take`: note one of `reports`."""
        if self.now_s is not None:
            self.link.heard(f"{what} of {axis.joint.name}", self.now_s)

    def measured(self, axis: Axis, position: float, velocity: float, torque: float) -> bool:
        """For `take`. False if the reading is not believed."""
        if accepted := axis.accept_reading(position, velocity, torque, self.now_s):
            self.heard(axis, "position")
        return accepted

    def wait(self, done: Callable[[], object], what: str) -> None:
        """For `prepare` and `arm`: take frames until something is so."""
        deadline_s = self.link.clock_s() + FIRST_FEEDBACK_S
        while not done():
            if self.link.clock_s() > deadline_s:
                raise DeviceError(f"no {what} came: check the drive's power, wiring and settings")
            for frame in self.link.receive(_POLL_S):
                self.take(frame)

    def open(self) -> None:
        again, self._fault, self._started = self._fault is not None, None, False
        self.now_s, self._draining, self._resuming = None, False, False
        self._read_clock_s = math.inf
        try:
            self.link.open()
            for axis in self.axes:
                axis.forget()
            self.prepare(again=again)
            for axis in self.axes:
                self.wait(lambda: axis.reading, f"position of {axis.joint.name}")  # noqa: B023
            refusals = [self._start(axis) for axis in self.axes]
            self._refusal, self._started = next(filter(None, refusals), ""), True
            self._each(self.write_stop)
            # Otherwise `read` tells why, and a drive that was left holding goes on holding.
            if not (self._refusal or any(axis.error for axis in self.axes)):
                self.arm()
        except DeviceError as error:
            self._fault = error
            self.close()
            raise

    def read(self, now_s: float) -> Feedback | None:
        with self._remembering_faults():
            stalled = self.now_s is not None and now_s - self.now_s > STALL_S
            frames, self.now_s, self._writes = self.link.receive(), now_s, 0
            stalled, self._read_clock_s = stalled or self._overdue(), self.link.clock_s()
            if stalled:
                self._lose_sight()
            if self._draining:  # they are of unknown age
                self._draining = len(frames) >= MOST_FRAMES // 2
            else:
                for frame in frames:  # after a fault too, but only to follow the zero
                    self.take(frame)
            if self._fault:
                raise DeviceError(str(self._fault))
            if self._check_health(now_s):
                self._resume(now_s)
                return self._feedback()
            # It feeds a watchdog, and asks a drive that only answers.
            self._each(self.write_blind if stalled and not frames else self.write_stop)
            return None

    def move(self, demand: Demand | None, elapsed_s: float) -> Moved:
        if self._overdue():
            self._lose_sight()
        if self._resuming:  # the drives have the stopped state, and the next `read` repeats it
            return Moved()
        self.stopping = demand is None
        limits = [self._follow(axis, demand, elapsed_s) for axis in self.axes]
        self._unsent_s += elapsed_s
        asks = demand is not None and _asks(demand)
        # Once for each `read`, so that commands add no traffic. Only a start or a stop cannot wait.
        if not self._writes or (asks != self._asked and (self._writes == 1 or not asks)):
            unsent_s, self._unsent_s = self._unsent_s, 0.0
            self._writes, self._asked = self._writes + 1, asks
            with self._remembering_faults():
                self._send_in_time(lambda axis: self.write(axis, unsent_s))
        settled = all(axis.limiter.settled for axis in self.axes)
        return Moved(moving=not settled, limit=worst(*limits))

    def halt(self) -> None:
        self._fault = self._fault or DeviceError("it was halted")
        self._stop_at_once()

    def failsafe(self) -> Failsafe | None:
        """What `close` would send from the latest reading. It changes and sends nothing."""
        if not self._started:
            return None
        kept = [(axis.limiter, axis.sent) for axis in self.axes]
        try:
            for axis in self.axes:
                axis.limiter = copy.copy(axis.limiter)
            return self.link.failsafe(self._stop_at_once, lambda: self._each(self.leave))
        finally:
            for axis, (limiter, sent) in zip(self.axes, kept, strict=True):
                axis.limiter, axis.sent = limiter, sent

    def close(self) -> None:
        with contextlib.suppress(DeviceError):
            self._stop_at_once()
            self._each(self.leave)
        self._started = False
        self.link.close()

    def _set_references(self) -> str:
        """Returns the standing warning."""
        columns = []
        for key in ("reference", "start_rad", "start_tolerance_rad"):
            given = getattr(self.options, key, getattr(ActuatorSettings, key))
            columns.append(each(given, len(self.axes), f"{self.name}.{key}"))
        for axis, *row in zip(self.axes, *columns, strict=True):
            axis.reference = Reference(axis.joint.name, axis.zero_rad, self.name, *row)
        if "drive" in columns[0] and type(self).knows_zero is Joints.knows_zero:
            raise InputError(f"{self.name}.reference cannot be drive: this one cannot tell")
        names = ", ".join(axis.joint.name for axis in self.axes if axis.reference.method == "none")
        return names and (
            f"nothing checks the zero of {names}, so the range may be wrong: "
            f"set {self.name}.reference"
        )

    def _start(self, axis: Axis) -> str:
        """Anchor it where it is, which is right whatever its zero. Returns any refusal."""
        assert axis.reading is not None
        joint, held_nm = axis.joint, self.held_nm(axis)
        # A joint that is still moving is being braked, and that torque bears no load.
        spring_nm = held_nm + joint.hold_damping_nm_s_rad * axis.reading.velocity
        held_nm = clip(spring_nm, *sorted((held_nm, 0.0)))
        refusal = axis.reference.check(axis.reading.position, lambda: self.knows_zero(axis))
        bears = self.loaded(axis, held_nm) or self.loaded(axis, axis.reading.torque)
        if refusal and joint.when_stopped == "hold" and not (bears or axis.reference.checked):
            joint = joint._replace(when_stopped="damp")  # so that it can be moved to its start pose
        axis.limiter = JointLimiter(joint, axis.reading, held_nm)
        return refusal

    def _overdue(self) -> bool:
        """A stall within a step shows only on the clock: the step's `now_s` is from before it."""
        return self.link.clock_s() - self._read_clock_s > STALL_S

    def _send_in_time(self, write: Callable[[Axis], None]) -> None:
        """A step that a freeze has made old must not replace the watchdog's stop."""
        for frame in self.link.capture(lambda: self._each(write)):
            if self._overdue():
                break
            self.link.send(frame)
        if self._overdue():
            self._lose_sight()
            self._each(self.write_stop)

    def _lose_sight(self) -> None:
        """The driver has stalled, so its watchdog has sent the stopped state."""
        self._draining = self._resuming = True
        self.link.forget()
        for axis in self.axes:
            axis.limiter.halt()
            axis.lose_sight()

    def _resume(self, now_s: float) -> None:
        for axis in self.axes:
            axis.reference.confirm(now_s)
            if self._resuming:
                # Only what the stopped state's spring bears is kept, and never an assisting torque.
                reading = axis.limiter.reading
                spring_nm = axis.limiter.setpoint.torque_at(reading.position, 0.0)
                held_nm = clip(self.held_nm(axis), *sorted((spring_nm, 0.0)))
                axis.limiter = JointLimiter(axis.joint, reading, held_nm)
        self._resuming = False

    def _stop_at_once(self) -> None:
        for axis in self.axes:
            axis.limiter.halt()
        self._each(self.write_stop)

    def _each(self, send: Callable[[Axis], None]) -> None:
        for axis in self.axes if self._started else ():
            send(axis)

    @contextlib.contextmanager
    def _remembering_faults(self) -> Iterator[None]:
        try:
            yield
        except DeviceError as error:
            self._fault = self._fault or error
            raise

    def _check_health(self, now_s: float) -> bool:
        if self._refusal:
            raise DeviceError(self._refusal)
        for axis in self.axes:
            name, heat_c = axis.joint.name, axis.temperature_c
            if axis.error:
                raise DeviceError(f"{name} reports {axis.error}")
            if axis.reference.jump_rad:
                raise DeviceError(axis.reference.jumped())
            if heat_c is not None and heat_c > axis.joint.temperature_c:
                raise DeviceError(f"{name} is at {heat_c:.0f} °C, above limits.temperature_c")
        quick = [what for what in self.reports if what not in self.slow_reports]
        slow_s = max(_SLOW_TIMEOUT_S, self.link.timeout_s)
        return all([self._fresh(now_s, quick, None), self._fresh(now_s, self.slow_reports, slow_s)])

    def _fresh(self, now_s: float, reports: Sequence[str], timeout_s: float | None) -> bool:
        needed = [f"{what} of {axis.joint.name}" for axis in self.axes for what in reports]
        return self.link.fresh(now_s, *needed, timeout_s=timeout_s)

    def _feedback(self) -> Feedback:
        readings = [axis.limiter.reading for axis in self.axes]
        closures = [
            (reading.position - joint.rest_rad) / (joint.closed_rad - joint.rest_rad)
            for joint, reading in zip((axis.joint for axis in self.axes), readings, strict=True)
            if joint.mode == "grip"
        ]
        return Feedback(
            names=tuple(axis.joint.name for axis in self.axes),
            positions=np.array([reading.position for reading in readings]),
            velocities=np.array([reading.velocity for reading in readings]),
            efforts=np.array([reading.torque for reading in readings]),
            closure=clip(sum(closures) / len(closures), 0.0, 1.0) if closures else 0.0,
            gripping=self._gripping,
            warning=self._warning,
            facts={
                f"{axis.joint.name} temperature_c": round(axis.temperature_c)
                for axis in self.axes
                if axis.temperature_c is not None
            },
        )

    def _follow(self, axis: Axis, demand: Demand | None, elapsed_s: float) -> Stop:
        joint, limiter = axis.joint, axis.limiter
        if demand is None:
            limiter.stop(elapsed_s)
            return NO_STOP
        names, grip = demand.joints.names, demand.grip
        velocity = dict(zip(names, demand.joints.velocities, strict=False)).get(joint.name, 0.0)
        torque = dict(zip(names, demand.joints.torques, strict=False)).get(joint.name, 0.0)
        if joint.mode == "jog":
            limiter.jog(velocity, elapsed_s)
        elif joint.mode == "assist":
            limiter.assist(torque, elapsed_s)
        else:
            closure = max(grip.fingers, default=grip.closure)
            target = joint.rest_rad + closure * (joint.closed_rad - joint.rest_rad)
            limiter.reach(target, grip.speed * joint.speed_rad_s, elapsed_s)
            self._gripping = closure > 0.5 if grip.speed else self._gripping
        if (velocity and joint.mode != "jog") or (torque and joint.mode != "assist"):
            detail = f"{joint.name} does not take this command: its limits.mode is {joint.mode}"
            return Stop(Effect.LIMIT, "joint_mode", detail)
        return limiter.limit


def _asks(demand: Demand) -> bool:
    return bool(any(demand.joints.velocities) or any(demand.joints.torques) or demand.grip.speed)
