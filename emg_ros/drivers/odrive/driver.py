"""ODrive, firmware 0.6, over CANSimple.

With no integrator, its position loop is a spring and damper. Each start sets its gains, its
message rates and its watchdog, and saves none of them.
"""

import math
import struct
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from typing import Any

from emg_ros.drivers.axis import Axis
from emg_ros.drivers.device import DeviceError
from emg_ros.drivers.driver import PERIOD_S
from emg_ros.drivers.emulation.emulator import Emulator
from emg_ros.drivers.joints import ActuatorSettings, Joints
from emg_ros.drivers.links import Frame
from emg_ros.drivers.odrive.emulator import EMULATED_ENDPOINTS, ODriveEmulator
from emg_ros.drivers.odrive.protocol import (
    ABSOLUTE,
    CLOSED_LOOP,
    ERRORS,
    IDLE,
    PASS_THROUGH,
    POSITION_CONTROL,
    RATES,
    READ,
    WATCHDOG,
    WATCHDOG_TIMEOUT,
    WRITE,
    MessageId,
    decode,
    encode,
    input_position,
    read_endpoints,
)
from emg_ros.drivers.ports import frame_bits
from emg_ros.errors import InputError
from emg_ros.safety.impedance import Setpoint
from emg_ros.safety.joint_limits import JointLimits, each
from emg_ros.settings import setting

_PARTS: tuple[str, ...] = ("input", "position gain", "velocity gain")  # of a command
_REPEATS, _REFRESH = 3, 5  # new gains go out so often, then at every so many steps: frames get lost
_USUAL_MS = {command: period_ms for command, (_, period_ms) in RATES.items()}
_SPARING_MS = {
    MessageId.HEARTBEAT: 50,
    MessageId.ENCODER: 20,
    MessageId.TORQUES: 100,
    MessageId.TEMPERATURE: 100,
}
_RESTART_S = 0.15  # less than a drive takes to boot
_EASY_LOAD = 0.6  # of the bus; above it the drives report sparingly


def _bits_per_s(periods_ms: dict[MessageId, int]) -> float:
    reports = sum(1000 / period_ms for period_ms in periods_ms.values()) * frame_bits(8)
    return reports + (3 * frame_bits(8) + frame_bits(4)) / PERIOD_S


@dataclass(frozen=True)
class ODriveSettings(ActuatorSettings):
    bitrate: int = setting(250_000, "Speed of the bus.", "bit/s", low=10_000, high=1_000_000)
    endpoints: str = setting("", "ODrive's `flat_endpoints.json` for your firmware. Required.")
    gear_ratio: tuple[float, ...] = setting(
        (1.0,), "Turns of the motor for one of the joint.", low=0.1, high=500
    )
    torque_constant_nm_a: tuple[float, ...] = setting(
        (0.083,),
        "The motor's torque constant, from which the drive's current limit is set.",
        "N m/A",
        low=0.001,
        high=20,
    )
    watchdog_s: float = setting(
        0.2,
        "The drive lets go after hearing nothing for this long; 0 for never.",
        "s",
        low=0,
        high=5,
    )


class ODrive(Joints):
    """An ODrive with firmware 0.6, calibrated beforehand, over CANSimple.

    Download the `flat_endpoints.json` of your board and firmware from ODrive. The driver checks it
    against the drive. Each start sets the gains, the velocity and current limits, four message
    rates and the watchdog, and saves nothing. **The drive lets go after `watchdog_s` of silence,
    even if it was holding.** Once the driver has exited, the drive keeps the stopped state with its
    watchdog off.

    **Keep `startup_closed_loop_control` off.** With it, a drive that restarts while the driver is
    frozen is sent a position from its old zero.

    A command takes four frames, and the drive acts on each as it comes. They go out in the order
    whose torque strays least on the way. Gains that stay the same are repeated only every 100 ms.
    If a frame is lost just as the gains change, the torque can be wrong for one step, within the
    drive's current limit.

    A joint takes at most 450 frames a second. If the joints could fill more than 60 % of the bus,
    as three do at 250 kbit/s, the drives report less often: positions every 20 ms instead of 10,
    errors every 50 ms, and torques and temperatures every 100 ms. A joint then takes 290 frames.
    Six joints fill up to 89 % of 250 kbit/s, so prefer 500 kbit/s.
    """

    Settings = ODriveSettings
    options: ODriveSettings
    name, id_range = "odrive", range(0x3F)
    reports = ("position", "heartbeat", "temperature")
    bits_per_s = _bits_per_s(_SPARING_MS)

    def __init__(self, options: ODriveSettings, limits: JointLimits, *, mock: bool = False):
        count = len(limits.joints)
        self._gears, self._constants = (
            dict(
                zip(options.ids, each(getattr(options, key), count, f"odrive.{key}"), strict=False)
            )
            for key in ("gear_ratio", "torque_constant_nm_a")
        )
        super().__init__(options, limits, mock=mock)
        if mock:
            self._endpoints = EMULATED_ENDPOINTS
        elif options.endpoints:
            self._endpoints = read_endpoints(Path(options.endpoints).expanduser())
        else:
            raise InputError(
                "odrive.endpoints is not set: give your firmware's flat_endpoints.json"
            )
        self._said: dict[tuple[int, MessageId], tuple[Any, ...]] = {}  # the last of each message
        self._armed = False
        self._torques_s: dict[int, float] = {}  # it reports none until it is set up
        self._periods_ms = _USUAL_MS
        if count * _bits_per_s(_USUAL_MS) > _EASY_LOAD * options.bitrate:
            self._periods_ms, self.slow_reports = _SPARING_MS, ("heartbeat", "temperature")
        if "drive" in options.reference and ABSOLUTE not in self._endpoints.numbers:
            raise InputError(
                f"odrive.reference cannot be drive: odrive.endpoints has no {ABSOLUTE}"
            )

    def emulator(self) -> Emulator:
        return ODriveEmulator(self.axes, self._gears, self._constants)

    def prepare(self, *, again: bool) -> None:
        self._said, self._torques_s, self._armed = {}, {}, False
        for axis in self.axes:
            self._check_version(axis)
            if axis.reference.checked:
                axis.reference.note_restart(self._has_restarted(axis))
            self._set(axis, WATCHDOG, "?", False)
            for command, period_ms in self._periods_ms.items():
                self._set(axis, RATES[command][0], "I", period_ms)
            if again:
                self.link.send(encode(axis.id, MessageId.CLEAR_ERRORS, 0))
            self._set(axis, WATCHDOG_TIMEOUT, "f", self.options.watchdog_s)
            axis.error = ""
            for command in (MessageId.HEARTBEAT, MessageId.TORQUES):
                self._await(axis, command)
            if math.isnan(self._await(axis, MessageId.ENCODER)[0]):
                raise DeviceError(f"the drive of {axis.joint.name} has no position: home it")

    def knows_zero(self, axis: Axis) -> bool:
        # With absolute setpoints, it gives no position until it is homed or reads an absolute one.
        return bool(self._get(axis, ABSOLUTE)[0])

    def arm(self) -> None:
        for axis in self.axes:
            joint, gear = axis.joint, self._gears[axis.id]
            # The velocity limit also caps the spring, so it leaves room for the top torque.
            room_rad_s = 2 * (joint.speed_rad_s + joint.torque_nm / joint.hold_damping_nm_s_rad)
            current_a = joint.torque_nm / gear / self._constants[axis.id]
            self.link.send(
                encode(axis.id, MessageId.LIMITS, room_rad_s * gear / math.tau, current_a),
                encode(axis.id, MessageId.CONTROLLER_MODE, POSITION_CONTROL, PASS_THROUGH),
                encode(axis.id, MessageId.AXIS_STATE, CLOSED_LOOP),
            )
            self.wait(
                lambda: axis.error or self._said[axis.id, MessageId.HEARTBEAT][1] == CLOSED_LOOP,  # noqa: B023
                f"closed-loop state of {joint.name} (is it calibrated?)",
            )
        for axis in self.axes if self.options.watchdog_s else ():
            self._each(self.write_stop)
            self._set(axis, WATCHDOG, "?", True)
        self._armed = True

    def take(self, frame: Frame) -> None:
        message = decode(frame)
        if message is None or message[0] not in self.axis_by_id:
            return
        node, command, values = message
        axis, gear = self.axis_by_id[node], self._gears[node]
        if command == MessageId.ENCODER:
            torque_nm = self._said.get((node, MessageId.TORQUES), (0.0, 0.0))[1] * gear
            position, velocity = (value * math.tau / gear for value in values)
            self.measured(axis, position, velocity, torque_nm)
        elif command == MessageId.TORQUES and self.now_s is not None:
            self._torques_s[node] = self.now_s
        elif command == MessageId.TEMPERATURE:
            # A motor without a thermistor has no number.
            if known := [value for value in values if math.isfinite(value)]:
                axis.temperature_c = max(known)
                self.heard(axis, "temperature")
        elif command == MessageId.HEARTBEAT:
            self.heard(axis, "heartbeat")
            if errors := values[0]:
                names = [text for bit, text in ERRORS.items() if errors & bit]
                axis.error = f"{' and '.join(names) or 'an error'} ({errors:#x})"
            elif self._armed and values[1] != CLOSED_LOOP:
                axis.error = f"state {values[1]}, not closed loop"
        self._said[node, command] = values

    def write(self, axis: Axis, elapsed_s: float) -> None:
        self._command(axis, whole=False)

    def write_stop(self, axis: Axis) -> None:
        silent_s = (self.now_s or 0.0) - self._torques_s.get(axis.id, math.inf)
        if self.now_s is not None and silent_s > self.link.timeout_s + _RESTART_S:
            # It may have restarted in closed loop, with another zero. This only feeds its watchdog.
            self.link.send(encode(axis.id, MessageId.INPUT_VELOCITY, 0.0, 0.0))
            return
        self._command(axis, whole=True)

    def leave(self, axis: Axis) -> None:
        for _ in range(2):  # or it would drop what it holds, and no answer is awaited
            self._request(axis, WRITE, WATCHDOG)
        if axis.joint.when_stopped == "limp":
            self.link.send(encode(axis.id, MessageId.AXIS_STATE, IDLE))

    def _command(self, axis: Axis, *, whole: bool) -> None:
        new, (old, repeats) = _law(axis), axis.sent or (None, 0)
        repeats = repeats + 1 if old and _gains(old) == _gains(new) else 0
        # A stop's position is where the joint is, so unknown gains do no harm with it.
        order = _PARTS
        if old and not repeats:
            reading = axis.limiter.reading
            states = [(axis.on_drive(reading.position), axis.sign * reading.velocity)]
            if whole and old.stiffness:  # the reading may be old, and the joint at its anchor
                states.append((old.position, old.velocity))
            order = _calmest_order(old, new, states)
        elif not whole and repeats >= _REPEATS and repeats % _REFRESH:
            order = ("input",)
        axis.sent = new, 0 if whole else repeats
        self._send(axis, new, order)

    def _send(self, axis: Axis, law: Setpoint, parts: tuple[str, ...]) -> None:
        gear, (position_gain, damping) = self._gears[axis.id], _gains(law)
        turns_s, torque_nm = law.velocity * gear / math.tau, law.torque / gear
        frames = {
            "input": [
                input_position(axis.id, law.position * gear / math.tau, turns_s, torque_nm),
                # The same again, more finely, in the frame that is documented to feed the watchdog.
                encode(axis.id, MessageId.INPUT_VELOCITY, turns_s, torque_nm),
            ],
            "position gain": [encode(axis.id, MessageId.POSITION_GAIN, position_gain)],
            "velocity gain": [
                encode(axis.id, MessageId.VELOCITY_GAINS, damping * math.tau / gear**2, 0.0)
            ],
        }
        self.link.send(*(frame for part in parts for frame in frames[part]))

    def _has_restarted(self, axis: Axis) -> bool:
        """It has forgotten a setting, or is idle without a reason."""
        period = struct.pack("<I", self._periods_ms[MessageId.TORQUES])
        if self._get(axis, RATES[MessageId.TORQUES][0]) != period:
            return True
        errors, state, *_ = self._await(axis, MessageId.HEARTBEAT)
        return not (errors or state == CLOSED_LOOP or axis.joint.when_stopped == "limp")

    def _get(self, axis: Axis, name: str) -> bytes:
        self._said.pop(key := (axis.id, MessageId.SDO_ANSWER), None)
        self._request(axis, READ, name)
        number = self._endpoints.numbers[name]
        self.wait(lambda: self._said.get(key, (None,))[0] == number, f"{name} of {axis.joint.name}")
        return bytes(self._said[key][1])

    def _check_version(self, axis: Axis) -> None:
        self.link.send(Frame(axis.id << 5 | MessageId.VERSION))
        version = self._await(axis, MessageId.VERSION)
        found = [".".join(map(str, part)) for part in (version[1:4], version[4:7])]
        if found != [self._endpoints.hardware, self._endpoints.firmware]:
            raise DeviceError(
                f"{axis.joint.name} has hardware {found[0]} and firmware {found[1]}, but "
                f"odrive.endpoints is for {self._endpoints.hardware} and {self._endpoints.firmware}"
            )

    def _set(self, axis: Axis, name: str, layout: str, value: float) -> None:
        """Write a parameter, and read it back."""
        data, key = struct.pack("<" + layout, value), (axis.id, MessageId.SDO_ANSWER)
        self._said.pop(key, None)
        self._request(axis, WRITE, name, data)
        self._request(axis, READ, name)

        def confirmed() -> bool:
            number, answer = self._said.get(key, (None, b""))
            return number == self._endpoints.numbers[name] and answer.startswith(data)

        self.wait(confirmed, f"confirmation of {name} from {axis.joint.name}")

    def _request(self, axis: Axis, action: int, name: str, data: bytes = b"") -> None:
        self.link.send(encode(axis.id, MessageId.SDO, action, self._endpoints.numbers[name], data))

    def _await(self, axis: Axis, command: MessageId) -> tuple[Any, ...]:
        self._said.pop(key := (axis.id, command), None)
        self.wait(lambda: key in self._said, f"{command.name.lower()} of {axis.joint.name}")
        return self._said[key]


def _law(axis: Axis) -> Setpoint:
    """Without a spring its position is the joint's own, in case the drive still has one."""
    setpoint = axis.setpoint()
    if setpoint.stiffness:
        return setpoint
    return replace(setpoint, position=axis.on_drive(axis.limiter.reading.position))


def _gains(law: Setpoint) -> tuple[float, float]:
    return law.stiffness / law.damping if law.damping else 0.0, law.damping


def _calmest_order(
    old: Setpoint, new: Setpoint, states: list[tuple[float, float]]
) -> tuple[str, ...]:
    """A drive acts on each frame as it comes. This order strays least from the two torques."""

    def stray_nm(parts: tuple[str, ...], position: float, velocity: float) -> float:
        low, high = sorted(law.torque_at(position, velocity) for law in (old, new))
        law, by_position, by_velocity = (new if part in parts else old for part in _PARTS)
        speed = _gains(by_position)[0] * (law.position - position) + law.velocity - velocity
        torque_nm = by_velocity.damping * speed + law.torque
        return max(low - torque_nm, torque_nm - high, 0.0)

    def worst_nm(order: tuple[str, ...]) -> float:
        return max(stray_nm(order[:sent], *state) for sent in (1, 2) for state in states)

    return min(permutations(_PARTS), key=worst_nm)
