"""CANopen servo drives, in CiA 402's profile velocity mode.

The profile has no spring and damper. A setpoint becomes the speed at which its torque would be
zero, with that torque as the drive's limit: the drive pushes as hard, and cannot run away.
"""

import math
import struct
from typing import Any

from emg_ros.drivers.axis import Axis
from emg_ros.drivers.cia402.emulator import Cia402Emulator
from emg_ros.drivers.cia402.protocol import HOMING, PROFILE_VELOCITY, Cia402Settings, Control, Node
from emg_ros.drivers.cia402.session import Session
from emg_ros.drivers.cia402.units import Agreement, velocity_units
from emg_ros.drivers.device import DeviceError
from emg_ros.drivers.driver import PERIOD_S
from emg_ros.drivers.emulation.emulator import Emulator
from emg_ros.drivers.joints import Joints
from emg_ros.drivers.links import Frame
from emg_ros.drivers.ports import frame_bits
from emg_ros.errors import InputError
from emg_ros.safety.impedance import clip
from emg_ros.safety.joint_limits import JointLimits, each

HOST_ID = 127
_HOMED, _HOMING_ERROR = 1 << 12, 1 << 13  # of the statusword, in that mode
_REPORT_MS = 10
_POSITION_GAIN_PER_S = 5.0  # slow enough for the driver's own loop
_CREEP_SHARE = 0.05  # of the top speed, at which a held joint returns to its place
_NEARLY = 0.9
_RAMP_S = 0.08  # from rest to the top speed
_QUICK_STOP_AND_HOLD = 6
_ON_SILENCE_DISABLE, _ON_SILENCE_QUICK_STOP = 2, 3
_AFTER_SILENCE = ", as after cia402.watchdog_s of silence"
_INT32 = 2**31 - 1


_TOWARD_ENABLED = {
    "SWITCH ON DISABLED": Control.SHUTDOWN,
    "READY TO SWITCH ON": Control.SWITCH_ON,
    "SWITCHED ON": Control.ENABLE,
    "QUICK STOP ACTIVE": Control.ENABLE,
}


class Cia402(Joints):
    """CANopen servo drives, in CiA 402's profile velocity mode. It needs the extra `canopen`.

    No EDS file is needed. The drive must have a tuned velocity loop, PDOs that can be mapped, and a
    top torque (0x6072) that a PDO can set. The host is node 127. The profile has no temperature, so
    **without `temperature_object`, `limits.temperature_c` does nothing**, and only the drive's own
    protection is left.

    The profile has no spring either. Each command is the speed at which the spring and damper would
    give no torque, with their present torque as the drive's limit. Jogging and holding are stiff,
    and there the drive's own loop decides how fast the torque changes. Without feedback, `damp` is
    a constant brake.

    Each start sets the drive's heartbeat consumer. After `watchdog_s` of silence the drive makes a
    quick stop that holds, or switches a `limp` joint off. The same state remains after the driver
    has exited, with the heartbeat no longer watched. A quick stop holds only with the torque limit
    last sent, so **a joint that was assisting can sink**. Reactions to silence (0x6007, 0x605A)
    differ between makers, and **some drives fault and let go**. Pull the cable on the bench, and
    watch.

    The unit of velocity is read from 0x60A8 and 0x60A9, with the encoder's resolution (0x608F)
    where that is needed. A drive whose statement is unclear, as with a gear in 0x6091, is refused
    until `counts_per_rad_s` is set, and so is a value that contradicts the drive. The driver
    latches as soon as velocities and positions disagree, but **the joint is too fast until then**:
    on the emulator, at ten times the speed, for 60 ms and 0.08 rad in all. An error below a factor
    of about two goes unnoticed, so check the speed on the bench.

    A joint takes at most 300 frames a second, so six need 250 kbit/s.
    """

    Settings = Cia402Settings
    options: Cia402Settings
    name, id_range = "cia402", range(1, HOST_ID)
    reports = ("position", "velocity")
    bits_per_s = (frame_bits(8) + frame_bits(6)) * 1000 / _REPORT_MS + (
        frame_bits(6) + frame_bits(1)
    ) / PERIOD_S

    def __init__(self, options: Cia402Settings, limits: JointLimits, *, mock: bool = False):
        keys, count = ("counts_per_rad", "counts_per_rad_s", "gear_ratio"), len(limits.joints)
        columns = [each(getattr(options, key), count, f"cia402.{key}") for key in keys]
        if not (mock or all(options.counts_per_rad)):
            raise InputError("cia402.counts_per_rad is not set: see the drive's manual")
        if options.temperature_object[1] > 0xFF:
            raise InputError("the sub-index of cia402.temperature_object must be below 256")
        self._nodes = {
            number: Node(counts or 10_000, speeds or counts or 10_000, gear)
            for number, counts, speeds, gear in zip(options.ids, *columns, strict=False)
        }
        super().__init__(options, limits, mock=mock)
        self._session = Session(self.link, options.ids, self.wait)
        self._speeds_given = dict(zip(options.ids, columns[1], strict=True))
        self._agreements: dict[int, Agreement] = {}
        self._armed = False

    def emulator(self) -> Emulator:
        return Cia402Emulator(self.axes, self._nodes, self.options)

    def prepare(self, *, again: bool) -> None:
        self._armed = False
        for axis in self.axes:
            self._session.change_state(axis.id, "PRE-OPERATIONAL")
            if axis.reference.checked:
                axis.reference.note_restart(self._has_restarted(axis))
            self._find_velocity_unit(axis)
            self._set_up(axis)
            if again and self._state(axis) == "FAULT":
                for word in (Control.DISABLE_VOLTAGE, Control.RESET_FAULT):
                    self._session.write(axis.id, 0x6040, 0, "H", word)
            self._state(axis)  # its answer follows all older reports
            axis.forget()
            self._session.change_state(axis.id, "OPERATIONAL")

    def knows_zero(self, axis: Axis) -> bool:
        # Only in homing mode does the statusword tell. Nothing moves without the start bit.
        self._set_mode(axis, HOMING, "homing")
        word = self._session.read(axis.id, 0x6041, 0)
        self._set_mode(axis, PROFILE_VELOCITY, "profile velocity")
        return word & (_HOMED | _HOMING_ERROR) == _HOMED

    def arm(self) -> None:
        for axis in self.axes:
            # By hand, because canopen's own state machine resets a fault on its way.
            for _ in _TOWARD_ENABLED:
                if (state := self._state(axis)) in _TOWARD_ENABLED:
                    self._session.write(axis.id, 0x6040, 0, "H", _TOWARD_ENABLED[state])
                    self.wait(
                        lambda: self._state(axis) != state,  # noqa: B023
                        f"step from the state {state.lower()!r} of {axis.joint.name}",
                    )
        for axis in self.axes if self.options.watchdog_s else ():
            self._beat()
            limp = axis.joint.when_stopped == "limp"
            reaction = _ON_SILENCE_DISABLE if limp else _ON_SILENCE_QUICK_STOP
            self._session.write(axis.id, 0x6007, 0, "h", reaction)
            watch = HOST_ID << 16 | max(1, round(self.options.watchdog_s * 1000))
            self._session.write(axis.id, 0x1016, 1, "I", watch)
        self._beat()
        self._armed = True

    def take(self, frame: Frame) -> None:
        axis, service, data = self.axis_by_id.get(frame.id & 0x7F), frame.id & ~0x7F, frame.data
        if axis is None or frame.extended:
            return
        node = self._nodes[axis.id]
        if service == 0x580 and self.now_s is None:
            self._session.take(frame)
        elif service == 0x080 and len(data) == 8 and any(data[:2]) and self._armed:
            axis.error = f"emergency {int.from_bytes(data[:2], 'little'):#06x}"
        elif service == 0x280 and len(data) == (6 if self.options.temperature_object[0] else 4):
            node.velocity = int.from_bytes(data[:4], "little", signed=True) / node.counts_per_rad_s
            self.heard(axis, "velocity")
            if self.now_s is not None:
                self._agreements[axis.id].velocity(node.velocity)
            if data[4:]:
                count = int.from_bytes(data[4:], "little", signed=True)
                axis.temperature_c = count * self.options.temperature_step_c
        elif service == 0x180 and len(data) == 8:
            word, counts, torque = struct.unpack("<Hih", data)
            position, torque_nm = counts / node.counts_per_rad, torque * node.rated_nm / 1000
            self._compare(axis, position)
            if self.measured(axis, position, node.velocity, torque_nm):
                state = self._session.state_name(word)
                if state == "FAULT" or (self._armed and state != "OPERATION ENABLED"):
                    why = _AFTER_SILENCE if state == "QUICK STOP ACTIVE" else ""
                    axis.error = axis.error or f"the state {state.lower()!r}{why}"

    def write(self, axis: Axis, elapsed_s: float) -> None:
        joint, law, reading = axis.joint, axis.limiter.setpoint, axis.limiter.reading
        creep = _CREEP_SHARE * joint.speed_rad_s
        if law.stiffness >= _NEARLY * joint.hold_stiffness_nm_rad and not law.torque:
            velocity = law.velocity + _POSITION_GAIN_PER_S * (law.position - reading.position)
            if not law.velocity:
                velocity = clip(velocity, -creep, creep)
                if joint.mode == "grip" and velocity * (joint.closed_rad - joint.rest_rad) < 0:
                    velocity = 0.0  # it has braked past its anchor, and must not loosen
            most_nm = joint.torque_nm
        else:
            velocity = law.torque_at(reading.position, 0.0) / law.damping if law.damping else 0.0
            if self.stopping and law.damping:  # what fades may still move it, but not the spring
                fading = law.velocity + law.torque / law.damping
                velocity = clip(velocity, min(fading, -creep), max(fading, creep))
            top = _NEARLY * joint.speed_rad_s  # a loop that leaves its torque limit overshoots
            velocity = clip(velocity, -top, top)
            most_nm = abs(law.torque_at(reading.position, reading.velocity))
        rise_nm = (axis.sent or 0.0) + joint.torque_rate_nm_s * elapsed_s
        self._send(axis, velocity, min(most_nm, rise_nm))

    def held_nm(self, axis: Axis) -> float:
        # It bears a weight without any spring. Only pressing on an object needs one.
        torque_nm = super().held_nm(axis)
        return torque_nm if abs(torque_nm) > _NEARLY * axis.joint.torque_nm else 0.0

    def write_stop(self, axis: Axis) -> None:
        joint = axis.joint
        brake_nm = joint.hold_damping_nm_s_rad * joint.speed_rad_s
        self._send(
            axis, 0.0, {"hold": joint.torque_nm, "damp": brake_nm, "limp": 0.0}[joint.when_stopped]
        )

    def leave(self, axis: Axis) -> None:
        limp = axis.joint.when_stopped == "limp"
        # Some drives fault on the silence, and let go. No answer is awaited, so it is said twice.
        for _ in range(2 if self.options.watchdog_s else 0):
            self._session.post(axis.id, 0x1016, 1, "I", 0)
        word = Control.DISABLE_VOLTAGE if limp else Control.QUICK_STOP
        self._session.post(axis.id, 0x6040, 0, "H", word)

    def _compare(self, axis: Axis, position: float) -> None:
        if self.now_s is None or axis.error:
            return
        if found := self._agreements[axis.id].position(position, self.now_s):
            axis.error = (
                f"a velocity of {abs(found[0]):.2f} rad/s while its position changes by "
                f"{abs(found[1]):.2f} rad/s: set cia402.counts_per_rad_s to the drive's unit"
            )

    def _find_velocity_unit(self, axis: Axis) -> None:
        node, given, name = self._nodes[axis.id], self._speeds_given[axis.id], axis.joint.name
        ratio = velocity_units(lambda index, sub: self._session.read_if_there(axis.id, index, sub))
        if ratio is not None and not math.isnan(ratio):
            node.counts_per_rad_s = stated = ratio * node.counts_per_rad
            if given and not math.isclose(given, stated, rel_tol=0.02):
                raise DeviceError(
                    f"cia402.counts_per_rad_s is {given:g}, but the units that {name} states "
                    f"in its objects 0x60A8 and 0x60A9 give {stated:g}"
                )
        elif ratio is not None and not given:
            raise DeviceError(
                f"{name} states a unit of velocity (0x60A9) that does not follow from that of "
                "its position: set cia402.counts_per_rad_s"
            )
        steps = 1 / node.counts_per_rad, 1 / node.counts_per_rad_s
        self._agreements[axis.id] = Agreement(_REPORT_MS / 1000, *steps)

    def _has_restarted(self, axis: Axis) -> bool:
        """It has forgotten a setting, or is switched off without a reason."""
        off = self._state(axis) == "SWITCH ON DISABLED" and axis.joint.when_stopped != "limp"
        return off or self._session.read(axis.id, 0x1801, 5) != _REPORT_MS

    def _set_mode(self, axis: Axis, mode: int, name: str) -> None:
        self._session.write(axis.id, 0x6060, 0, "b", mode)
        self.wait(
            lambda: self._session.read(axis.id, 0x6061, 0) == mode,
            f"confirmation of {name} mode from {axis.joint.name}",
        )

    def _send(self, axis: Axis, velocity: float, most_nm: float) -> None:
        joint, node = axis.joint, self._nodes[axis.id]
        axis.sent = min(most_nm, joint.torque_nm)
        velocity = axis.sign * clip(velocity, -joint.speed_rad_s, joint.speed_rad_s)
        per_mille = min(int(1000 * axis.sent / node.rated_nm), 0xFFFF)
        data = struct.pack("<iH", int(velocity * node.counts_per_rad_s), per_mille)
        self.link.send(Frame(0x200 + axis.id, data))
        if axis is self.axes[-1]:
            self._beat()

    def _beat(self) -> None:
        self.link.send(Frame(0x700 + HOST_ID, b"\x05"))

    def _state(self, axis: Axis) -> str:
        return self._session.state_name(self._session.read(axis.id, 0x6041, 0))

    def _set_up(self, axis: Axis) -> None:
        session, node, joint, number = self._session, self._nodes[axis.id], axis.joint, axis.id
        if self.options.watchdog_s:
            session.write(number, 0x1016, 1, "I", 0)
        node.rated_nm = session.read(number, 0x6076, 0) / 1000 * node.gear_ratio
        if not node.rated_nm:
            raise DeviceError(f"{joint.name} has no rated torque in its object 0x6076")
        ramp = clip(joint.speed_rad_s * node.counts_per_rad_s / _RAMP_S, 1, _INT32)
        ends = sorted(
            axis.on_drive(end) * node.counts_per_rad for end in (joint.min_rad, joint.max_rad)
        )
        values: list[tuple[int, int, str, Any]] = [
            (0x60FF, 0, "i", 0),
            (0x605A, 0, "h", _QUICK_STOP_AND_HOLD),
            *((index, 0, "I", ramp) for index in (0x6083, 0x6084, 0x6085)),
            *((0x607D, sub, "i", clip(end, -_INT32, _INT32)) for sub, end in enumerate(ends, 1)),
        ]
        for index, sub, layout, value in values:
            session.write(number, index, sub, layout, round(value))
        self._set_mode(axis, PROFILE_VELOCITY, "profile velocity")
        index, sub = self.options.temperature_object
        heat = [(index, sub, 16)] if index else []
        session.map_pdo(number, 0x1400, 0x200, [(0x60FF, 0, 32), (0x6072, 0, 16)])
        state = [(0x6041, 0, 16), (0x6064, 0, 32), (0x6077, 0, 16)]
        session.map_pdo(number, 0x1800, 0x180, state, _REPORT_MS)
        session.map_pdo(number, 0x1801, 0x280, [(0x606C, 0, 32), *heat], _REPORT_MS)
