"""CubeMars AK actuators in MIT mode. In it they answer each frame, and have no watchdog."""

import math
from collections.abc import Sequence

from emg_ros.drivers.axis import Axis
from emg_ros.drivers.cubemars.emulator import CubeMarsEmulator
from emg_ros.drivers.cubemars.protocol import (
    ENTER,
    EXIT,
    CubeMarsSettings,
    Scales,
    decode_reply,
    encode_command,
)
from emg_ros.drivers.driver import PERIOD_S
from emg_ros.drivers.emulation.emulator import Emulator
from emg_ros.drivers.joints import Joints
from emg_ros.drivers.links import Frame
from emg_ros.drivers.ports import frame_bits
from emg_ros.errors import InputError
from emg_ros.safety.impedance import Setpoint
from emg_ros.safety.joint_limits import JointLimits

_ASK_AGAIN_S, _SILENT_S = 0.03, 0.1


class CubeMars(Joints):
    """CubeMars AK actuators in MIT mode, as in version 1.0.8 of the maker's manual.

    Newer V3 firmware may differ. **The motor has no watchdog**, so assume that its last command
    lasts when it is cut off, assisting torque included.

    The ranges of the encoding vary with the firmware, and a wrong one silently rescales commands.
    Turn the joint by a known angle and hang a known weight on it, then compare `joint_states`. The
    driver never sets a motor's zero, and expects no reply before it has entered motor mode.
    Firmware that answers with six bytes reports neither temperature nor errors.

    If the driver is frozen or killed, the stopped state is anchored where the joint was up to 0.17
    s before, so a fast limb can briefly get more than `limits.torque_nm`.

    A joint takes at most 100 frames a second, so six need 90 kbit/s. The motors run at 1 Mbit/s.
    """

    Settings = CubeMarsSettings
    options: CubeMarsSettings
    name, id_range = "cubemars", range(1, 128)
    bits_per_s = 2 * frame_bits(8) / PERIOD_S

    def __init__(self, options: CubeMarsSettings, limits: JointLimits, *, mock: bool = False):
        self._scales = dict(zip(options.ids, options.scales(len(limits.joints)), strict=False))
        super().__init__(options, limits, mock=mock)
        self._holding: set[int] = set()  # they may bear a load, which a reset must not let go of
        # Seen to be silent outside motor mode, so any reply shows that they have not restarted.
        self._quiet: set[int] = set()
        self._answered_s: dict[int, float] = {}
        self._silent: set[int] = set()  # they had stopped answering when the link was closed
        self._found_nm: dict[int, float] = {}  # in each one's first reply to `prepare`
        for axis in self.axes:
            _check_fit(axis, self._scales[axis.id])

    def emulator(self) -> Emulator:
        return CubeMarsEmulator(self.axes, self._scales, self.options.temperature_offset_c)

    def open(self) -> None:
        for axis in self.axes:
            if (self.now_s or 0.0) - self._answered_s.get(axis.id, math.inf) > _SILENT_S:
                self._silent.add(axis.id)
        self._answered_s = {}
        super().open()

    def prepare(self, *, again: bool) -> None:
        self._found_nm = {}
        answered = self._probe([axis for axis in self.axes if axis.id not in self._holding])
        for axis in self.axes:
            self._enter(axis)
        for axis in self.axes:
            self._await_reply(axis)
            loaded = self.loaded(axis, self._found_nm[axis.id])
            if loaded or (axis.id in answered and axis.id in self._quiet):
                axis.reference.note_restart(False)
            elif axis.id in self._silent:
                axis.reference.note_restart(True)
            if axis.id in self._holding and not loaded:
                self._calm(axis)
            if not axis.reference.checked and axis.id not in answered:
                self._quiet.add(axis.id)
        self._silent = set()

    def arm(self) -> None:
        self._holding = {axis.id for axis in self.axes if axis.joint.when_stopped == "hold"}

    def held_nm(self, axis: Axis) -> float:
        torque_nm = super().held_nm(axis)
        if self.now_s is None:  # before `prepare` calmed it
            torque_nm = self._found_nm[axis.id]
        # A torque from outside the range presses on an end stop, and bears nothing.
        joint, position = axis.joint, axis.limiter.reading.position
        outward = position > joint.max_rad if torque_nm > 0 else position < joint.min_rad
        return 0.0 if outward else torque_nm

    def take(self, frame: Frame) -> None:
        axis = self.axis_by_id.get(frame.data[0]) if frame.data else None
        if axis is None or frame.extended or frame.id not in (0, axis.id):
            return
        reply = decode_reply(frame.data, self._scales[axis.id])
        if reply and self.measured(axis, reply.position, reply.velocity, reply.torque):
            self._found_nm.setdefault(axis.id, axis.sign * reply.torque)
            if self.now_s is not None:
                self._answered_s[axis.id] = self.now_s
                if axis.id in self._quiet or self.loaded(axis, reply.torque):
                    axis.reference.unseen_rad = 0.0
            if reply.error:
                axis.error = f"error {reply.error}"
            if reply.temperature is not None:
                axis.temperature_c = reply.temperature - self.options.temperature_offset_c

    def write(self, axis: Axis, elapsed_s: float) -> None:
        self._send(axis, axis.setpoint())

    def write_blind(self, axis: Axis) -> None:
        # No reply was waiting, so nothing has stopped it, and it may be far from its anchor.
        if axis.joint.mode == "assist":
            self._calm(axis)
        else:
            self.write_stop(axis)

    def leave(self, axis: Axis) -> None:
        if axis.joint.when_stopped == "limp":
            self.link.send(Frame(axis.id, EXIT))

    def _send(self, axis: Axis, setpoint: Setpoint) -> None:
        self.link.send(Frame(axis.id, encode_command(setpoint, self._scales[axis.id])))

    def _calm(self, axis: Axis) -> None:
        """A command without a spring, which is right wherever the joint and its zero are."""
        joint = axis.joint
        damping = 0.0 if joint.when_stopped == "limp" else joint.hold_damping_nm_s_rad
        self._send(axis, Setpoint(damping=damping))

    def _probe(self, axes: Sequence[Axis]) -> set[int]:
        """Calm them, since entering can resume an old command. Returns those that answer."""
        for axis in axes:
            self._calm(axis)
        deadline_s = self.link.clock_s() + _ASK_AGAIN_S
        self.wait(
            lambda: all(axis.reading for axis in axes) or self.link.clock_s() > deadline_s, "reply"
        )
        return set(self._found_nm)

    def _enter(self, axis: Axis) -> None:
        """It is also the only way to ask for its state without replacing its command."""
        self.link.send(Frame(axis.id, ENTER))
        if axis.id not in self._holding:
            self._calm(axis)

    def _await_reply(self, axis: Axis) -> None:
        asked_s = self.link.clock_s()

        def answered() -> bool:
            nonlocal asked_s
            if axis.reading is None and self.link.clock_s() - asked_s > _ASK_AGAIN_S:
                asked_s = self.link.clock_s()
                self._enter(axis)
            return axis.reading is not None

        self.wait(answered, f"position of {axis.joint.name}")


def _check_fit(axis: Axis, scales: Scales) -> None:
    joint = axis.joint
    reach_rad = max(abs(axis.on_drive(end)) for end in (joint.min_rad, joint.max_rad))
    needs = {
        "the range": reach_rad + 1,  # readings wrap at the end
        "limits.speed_rad_s": joint.speed_rad_s,
        "the stiffness": max(joint.hold_stiffness_nm_rad, joint.stiffness_nm_rad),
        "limits.hold_damping_nm_s_rad": joint.hold_damping_nm_s_rad,
        "limits.torque_nm": joint.torque_nm,
    }
    for (name, need), most in zip(needs.items(), scales, strict=True):
        if need > most:
            raise InputError(f"joint {joint.name!r}: {name} does not fit the encoding's {most:g}")
