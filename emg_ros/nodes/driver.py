"""Guards and drives one device."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, String, UInt32
from std_srvs.srv import SetBool, Trigger
from visualization_msgs.msg import MarkerArray

from emg_ros import msg
from emg_ros.control.commands import HOLD, CommandHeader, DriverState
from emg_ros.drivers.device import DEVICES, Device, DeviceError, Feedback
from emg_ros.drivers.driver import PERIOD_S, Driver
from emg_ros.drivers.mobile.carried import Carried
from emg_ros.drivers.mobile.settings import CarrierSettings
from emg_ros.errors import InputError, UnreachableError, error_context
from emg_ros.nodes.base import EmgNode, Health, NodeSettings
from emg_ros.nodes.bases.velocity import VelocityBase
from emg_ros.nodes.support import markers, messages
from emg_ros.nodes.support._rclpy_compat import no_qos_warnings
from emg_ros.nodes.support.frames import FrameSettings
from emg_ros.nodes.support.keep_out import FIXED_AT_CONFIGURE, KeepOutTopics
from emg_ros.nodes.support.watchdog import WatchdogProcess
from emg_ros.safety.guard import DISABLED, ESTOP, NOT_ENABLED, Guard, HoldToRunSettings
from emg_ros.settings import setting
from emg_ros.sim.mobile.description import describe_base
from emg_ros.stops import NO_STOP, Effect, Stop

_HEARTBEAT_S = 0.09
_MOVING_HEARTBEAT_S = 0.03  # shared control steers by the pose
_INACTIVE = Stop(Effect.DISABLE, "node_inactive", "the driver is not active")
# Best effort hears every kind of publisher.
_ANY_PUBLISHER = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


@dataclass(frozen=True)
class DriverSettings(NodeSettings):
    device: str = setting("sim_arm", "The device to drive. Its settings go under its name.")
    hardware: str = setting(
        "real", "With `mock`, the device's emulator is driven.", choices=("real", "mock")
    )
    hold_to_run: HoldToRunSettings = field(default_factory=HoldToRunSettings)
    carrier: CarrierSettings = field(default_factory=CarrierSettings)
    frames: FrameSettings = field(default_factory=FrameSettings)
    options: Any = None
    limits: Any = None

    def make_device(self) -> Device:
        make: Callable[..., Device] = DEVICES.find(self.device)
        mock, carrier = self.hardware == "mock", self.carrier
        device = make(self.options, self.limits, mock=mock)
        if not carrier.topic:
            return device
        if device.kind == "base":
            raise InputError("a carrier is a base under an arm, but the device is a base itself")
        with error_context("carrier"):
            base = VelocityBase(carrier, carrier.limits, mock=mock)
        if mock and device.urdf:
            urdf = describe_base(carrier.limits.footprint, carrier.frame, device.urdf)
            return Carried(device, base, urdf)
        return Carried(device, base)


class DriverNode(EmgNode):
    """Keeps the enable and the latch, applies the limits, and talks to one device.

    Publishes:
        driver_state (DriverState): The enable, any stop, and the device's pose.
        joint_states (sensor_msgs/JointState): The device's feedback, at 50 Hz.
        robot_description (std_msgs/String): A latched URDF, for display.
        scene (visualization_msgs/MarkerArray): The simulation's objects, and the keep-out shapes.
        keep_out_markers (visualization_msgs/MarkerArray): The keep-out shapes in force, latched.
        command/echo (CommandHeader): Some of the commands, returned to measure their delay.

    Subscribes:
        command/arm (ArmCommand): The tool's twist.
        command/hand (HandCommand): The hand's closure and grasp, or single fingers.
        command/joints (JointCommand): Velocities or assisting torques of single joints.
        command/base (BaseCommand): The twist of a mobile base.
        estop (std_msgs/Bool): Publish `true` while your emergency button is pressed.
        hold_to_run (std_msgs/Bool): Publish `true`, at 20 Hz or more, while your pedal is held.
        attended (std_msgs/UInt32): The `enable_id` that a console watches over. After the first
            message, a second of silence disables the robot.

    Services:
        enable (std_srvs/SetBool): Enables or disables the robot. A refusal says why.
        estop (std_srvs/Trigger): Stops the robot, and latches.
        reset (std_srvs/Trigger): Clears the latch, without enabling the robot.
    """

    kind = "driver"
    Settings = DriverSettings
    part = ("device", DEVICES)
    settings: DriverSettings

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._guard = Guard(HoldToRunSettings())  # outlives the lifecycle, and so does its latch
        self._state = DriverState(False, 0, NOT_ENABLED)
        self._message, self._joints = msg.DriverState(), JointState()
        self._state_sent_s, self._warning = 0.0, ""
        self._hand = HOLD, NO_STOP
        self._state_publisher = self.create_publisher(msg.DriverState, "driver_state", 10)
        self._joints_publisher = self.create_publisher(JointState, "joint_states", 10)
        self._scene_publisher = self.create_publisher(MarkerArray, "scene", 10)
        self._keep_out = KeepOutTopics(self, self._scene_publisher)
        self._urdf_publisher = self.create_publisher(String, "robot_description", messages.LATCHED)
        self._echo_publisher = self.create_publisher(
            msg.CommandHeader, "command/echo", messages.LATEST
        )
        self._echo = msg.CommandHeader()
        self._device: Device | None = None
        self.listen(msg.ArmCommand, "command/arm", self._on_arm, messages.LATEST)
        self.listen(msg.BaseCommand, "command/base", self._on_base, messages.LATEST)
        self.listen(msg.HandCommand, "command/hand", self._on_hand, messages.LATEST)
        self.listen(msg.JointCommand, "command/joints", self._on_joints, messages.LATEST)
        self.listen(Bool, "hold_to_run", self._on_hold_to_run, _ANY_PUBLISHER)
        self.listen(UInt32, "attended", self._on_attended, _ANY_PUBLISHER)
        # The others recover a single lost press, and one from before this node started.
        for qos in (_ANY_PUBLISHER, 10, messages.LATCHED):
            quiet = no_qos_warnings()
            self.create_subscription(Bool, "estop", self._on_button, qos, event_callbacks=quiet)
        self.create_service(SetBool, "enable", self._on_enable)
        self.create_service(Trigger, "estop", self._on_estop)
        self.create_service(Trigger, "reset", self._on_reset)
        self.every(PERIOD_S, self._step)

    def configure(self) -> None:
        if self._device:
            self._device.detach()
        self._device = None
        device = self.settings.make_device()
        own = device.arm if isinstance(device, Carried) else device
        self._keep_out.configure(own, self.settings.frames)
        device.attach(self)
        self._device, self._guard.hold_to_run = device, self.settings.hold_to_run
        real = self.settings.hardware == "real"  # a mock lives and dies with this process
        watchdog = WatchdogProcess() if real else None
        self._driver = Driver(device, self._guard, watchdog, time.monotonic)
        self._limited_by = self.settings
        self._message.device = self.settings.device
        self._message.header.frame_id = device.base_link
        if device.urdf:
            self._urdf_publisher.publish(String(data=device.urdf))

    def check_change(self, name: str) -> None:
        own = self._device.arm if isinstance(self._device, Carried) else self._device
        retunable = getattr(type(own), "set_limits", None) is not Device.set_limits
        retunable = retunable and name not in FIXED_AT_CONFIGURE
        if not (name.startswith("carrier.limits.") or (name.startswith("limits.") and retunable)):
            super().check_change(name)
        if not self._driver.idle:
            raise InputError(f"{name} can change only while the device is disabled and still")

    def retune(self) -> None:
        self._pass_limits()
        self._step()

    def _pass_limits(self) -> None:
        device, before, now = self._driver.device, self._limited_by, self.settings
        if isinstance(device, Carried):
            device.base.set_limits(now.carrier.limits)
            device = device.arm
        if now.limits != before.limits:
            device.set_limits(now.limits)
        self._limited_by = now

    def activate(self) -> None:
        self._pass_limits()
        try:
            self._driver.open()
        except DeviceError as error:
            with contextlib.suppress(DeviceError):
                self._driver.close()
            raise UnreachableError(f"{self.settings.device}: {error}") from None

    def deactivate(self, stop: Stop) -> None:
        try:
            state = self._driver.brake(stop)
        finally:
            self._driver.close()
        self._publish(state, time.monotonic(), due=True)

    def on_suspended(self, suspended: bool) -> None:
        self._guard.on_suspended(suspended)

    def health(self) -> Health:
        stop, feedback = self._state.stop, self._driver.feedback
        facts = {"device": self.settings.device, "enabled": self._state.enabled}
        facts |= (feedback.facts if feedback else {}) | {"cause": stop.cause}
        if self._warning:
            facts["warning"] = self._warning
            detail = f"{stop.detail or 'enabled'}; {self._warning}"
            stop = Stop(max(stop.effect, Effect.LIMIT), stop.cause, detail)
        return stop, "enabled", facts

    def _on_arm(self, message: msg.ArmCommand) -> None:
        header = self._read_header(message.command)
        self._driver.on_arm(header, messages.read_twist(message.twist), time.monotonic())
        self._act()
        self._send_echo()

    def _on_base(self, message: msg.BaseCommand) -> None:
        header = self._read_header(message.command)
        self._driver.on_base(header, messages.read_twist(message.twist), time.monotonic())
        self._act()
        self._send_echo()

    def _on_hand(self, message: msg.HandCommand) -> None:
        header = self._read_header(message.command)
        grip, before = messages.read_grip(message), self._hand
        self._driver.on_hand(header, grip, time.monotonic())
        self._hand = grip, header.stop
        if self._hand != before:  # a mere repeat only feeds the watchdog
            self._act()
        self._send_echo()

    def _on_joints(self, message: msg.JointCommand) -> None:
        header = self._read_header(message.command)
        self._driver.on_joints(header, messages.read_joints(message), time.monotonic())
        self._act()
        self._send_echo()

    def _read_header(self, message: msg.CommandHeader) -> CommandHeader:
        """Simulated time stands still and jumps, so it says nothing of a link's delay."""
        return messages.read_header(message, 0 if self.simulated_time else time.time_ns())

    def _send_echo(self) -> None:
        if header := self._guard.take_echo(time.monotonic()):
            messages.write_header(self._echo, header)
            self._echo_publisher.publish(self._echo)

    def _on_attended(self, message: UInt32) -> None:
        self._guard.on_attended(message.data, time.monotonic())

    def _on_hold_to_run(self, message: Bool) -> None:
        self._guard.on_hold_to_run(message.data, time.monotonic())
        if not message.data:
            self._act()

    def _on_button(self, message: Bool) -> None:
        self._guard.on_estop_button(message.data)
        if message.data:
            self._act()

    def _on_enable(self, request: Any, response: Any) -> Any:
        if not request.data:
            self._guard.trip(DISABLED)
            return self._answer(response, NO_STOP, "disabled")
        refusal = self._driver.enable(time.monotonic()) if self.active else _INACTIVE
        return self._answer(response, refusal, "enabled; motion starts once the user is at rest")

    def _on_estop(self, request: Any, response: Any) -> Any:
        self._guard.trip(ESTOP)
        return self._answer(response, NO_STOP, "stopped and latched")

    def _on_reset(self, request: Any, response: Any) -> Any:
        cleared = "the latch is cleared; call enable to move again"
        done = cleared if self._guard.latched else "nothing was latched"
        refusal = self._driver.reset(time.monotonic()) if self.active else self._guard.reset()
        return self._answer(response, refusal, done)

    def _answer(self, response: Any, refusal: Stop, done: str) -> Any:
        self._act()
        response.success, response.message = not refusal, refusal.detail or done
        return response

    def _act(self) -> None:
        if self.active:
            now_s = time.monotonic()
            self._publish(self._driver.act(now_s), now_s, due=False)

    def _step(self) -> None:
        now_s = time.monotonic()
        self._keep_out.update(now_s)
        state = self._driver.step(now_s)
        period_s = _MOVING_HEARTBEAT_S if any(state.twist) else _HEARTBEAT_S
        self._publish(state, now_s, due=now_s - self._state_sent_s >= period_s)
        if self._driver.feedback:
            self._publish_joints(self._driver.feedback)
            self._note_warning(self._driver.feedback.warning)

    def _note_warning(self, warning: str) -> None:
        """It stands while there is no feedback, too."""
        if warning and warning != self._warning:
            self.get_logger().warning(warning)
        self._warning = warning

    def _publish(self, state: DriverState, now_s: float, *, due: bool) -> None:
        changed, self._state = _outline(state) != _outline(self._state), state
        feedback = self._driver.feedback
        if changed or due:
            self._state_sent_s = now_s
            messages.write_stamp(self._message.header.stamp, self.now_ns())
            messages.write_driver_state(self._message, state)
            self._state_publisher.publish(self._message)
            self.log_change(NO_STOP if state.enabled else state.stop, "enabled")
            if feedback and feedback.objects_m is not None:
                scene = markers.cubes(
                    self._message.header, feedback.objects_m, feedback.object_turns
                )
                self._scene_publisher.publish(scene)

    def _publish_joints(self, feedback: Feedback) -> None:
        joints = self._joints
        messages.write_stamp(joints.header.stamp, self.now_ns())
        joints.name = feedback.names
        joints.position = messages.floats(feedback.positions)
        joints.velocity = messages.floats(feedback.velocities)
        joints.effort = messages.floats(feedback.efforts)
        self._joints_publisher.publish(joints)


def _outline(state: DriverState) -> tuple[object, ...]:
    """The part of the state whose change is worth a message of its own."""
    return state.enabled, state.enable_id, state.stop, state.gripping, any(state.twist)
