"""Turns intent into commands, and tells the user why the robot is not moving."""

import array
import contextlib
import math
import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from geometry_msgs.msg import Pose, PoseArray
from rcl_interfaces.msg import ParameterDescriptor
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import TimeReference
from std_msgs.msg import Float64, Header
from visualization_msgs.msg import MarkerArray

from emg_ros import msg
from emg_ros.control.assistance.detour import Detours
from emg_ros.control.assistance.goals import MAX_GOALS, Goal
from emg_ros.control.commands import DriverState, Sender
from emg_ros.control.controller import DRIVER_TIMEOUT_S, NO_DRIVER, Controller, ControllerSettings
from emg_ros.control.inputs import GRASP, MOTION, STRENGTH, Intent
from emg_ros.control.mapping import is_mapping
from emg_ros.errors import InputError
from emg_ros.nodes.base import EmgNode, Health, NodeSettings
from emg_ros.nodes.support import markers, messages
from emg_ros.nodes.support._rclpy_compat import no_qos_warnings
from emg_ros.nodes.support.frames import Frames, FrameSettings
from emg_ros.settings import lookup
from emg_ros.stops import NO_STOP, Effect, Stop

_WATCH_PERIOD_S = 0.025
_HEARTBEAT_S = 0.1
_MARKERS_PERIOD_S = 0.2
_CLOCK_PERIOD_S = 0.25
_WARNING_PERIOD_S = 5.0
_ANY_PUBLISHER = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_MAPPING_CHANGED = Stop(Effect.DISABLE, "mapping_changed", "the mapping was changed")


@dataclass(frozen=True)
class SharedControlSettings(ControllerSettings, NodeSettings):
    frames: FrameSettings = field(default_factory=FrameSettings)


class SharedControlNode(EmgNode):
    """Maps decisions to commands, adds any assistance, and says why the robot is not moving.

    Publishes:
        command/arm (ArmCommand): The tool's twist.
        command/hand (HandCommand): The hand's closure and grasp, or single fingers.
        command/joints (JointCommand): Velocities or assisting torques of single joints.
        command/base (BaseCommand): The twist of a mobile base.
        control_state (ControlState): Why motion stopped, the machine's authority, and its belief
            in each goal.
        goal_markers (visualization_msgs/MarkerArray): The goals and that belief, for RViz.
        clock/request (sensor_msgs/TimeReference): Asks the time of the clock that stamps samples.

    Subscribes:
        intent (Intent): The decisions, on the topics that `inputs` names.
        grasp_intent (GraspIntent): The phase of a grasp, if `inputs.grasp` or the mode asks for it.
        driver_state (DriverState): The enable, any stop, and the device's pose.
        goals (Goals): What the user may want to reach.
        goal_poses (geometry_msgs/PoseArray): The same, without names or grasps.
        keep_out_markers (visualization_msgs/MarkerArray): The shapes that assistance steers round.
        guiding_torque (std_msgs/Float64): The machine's torque, in the mode `guidance`.
        quality (SignalQuality): In that mode, a bad channel keeps authority from rising.
        fatigue (Fatigue): The level of fatigue, if `fatigue_gain` is set.
        command/echo (CommandHeader): Commands that the driver returns, to measure their delay.
        clock/reply (sensor_msgs/TimeReference): The answer to `clock/request`.

    Services:
        shared_control/set_mapping (rcl_interfaces/SetParametersAtomically): Replaces `mode`,
            `gestures`, `axes`, `selections`, and the carrier's `switch`, `gestures` and `axes`, as
            a whole. It is refused while the robot is enabled.
    """

    kind = "shared_control"
    Settings = SharedControlSettings
    settings: SharedControlSettings

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._arm, self._hand, self._joints = (
            msg.ArmCommand(),
            msg.HandCommand(),
            msg.JointCommand(),
        )
        self._state = msg.ControlState()
        self._inputs: list[Any] = []
        self._goals: tuple[Header, list[Goal], float] = (Header(), [], 0.0)  # and when they came
        self._goals_problem, self._goals_unplaced = "", False
        self._frames, self._detours = Frames(self), Detours()
        self._goals_shown: tuple[Goal, ...] = ()
        self._marked = False
        self._sender = Sender(self.get_fully_qualified_name())
        self._base = msg.BaseCommand()
        self._hand.command = self._joints.command = self._base.command = self._arm.command
        self._commanded: tuple[float, Stop] = (0.0, NO_STOP)
        self._shown: tuple[float, object] = (0.0, None)
        self._driver = DriverState(False, 0, NO_DRIVER), -math.inf  # and when it came
        self._barred_until_s = -math.inf
        self._arm_publisher = self.create_publisher(msg.ArmCommand, "command/arm", messages.LATEST)
        self._hand_publisher = self.create_publisher(
            msg.HandCommand, "command/hand", messages.LATEST
        )
        self._state_publisher = self.create_publisher(msg.ControlState, "control_state", 10)
        self._joints_publisher = self.create_publisher(
            msg.JointCommand, "command/joints", messages.LATEST
        )
        self._base_publisher = self.create_publisher(
            msg.BaseCommand, "command/base", messages.LATEST
        )
        self.listen(msg.DriverState, "driver_state", self._on_driver, messages.LATEST)
        self.listen(msg.CommandHeader, "command/echo", self._on_echo, messages.LATEST)
        self._clock_publisher = self.create_publisher(TimeReference, "clock/request", 1)
        self.listen(TimeReference, "clock/reply", self._on_sensor_clock, messages.LATEST)
        self._markers_publisher = self.create_publisher(MarkerArray, "goal_markers", 1)
        # The second hears goals that were latched before this node started.
        for qos in (_ANY_PUBLISHER, messages.LATCHED):
            for kind, topic in ((msg.Goals, "goals"), (PoseArray, "goal_poses")):
                quiet = no_qos_warnings()
                self.create_subscription(kind, topic, self._on_goals, qos, event_callbacks=quiet)
        self.create_subscription(
            MarkerArray, markers.KEEP_OUT_TOPIC, self._on_keep_out, messages.LATCHED
        )
        self.create_service(SetParametersAtomically, "~/set_mapping", self._on_set_mapping)
        self.every(_WATCH_PERIOD_S, self._watch)
        self.every(_MARKERS_PERIOD_S, self._mark)
        self.every(_CLOCK_PERIOD_S, self._ask_sensor_clock)

    def configure(self) -> None:
        while self._inputs:
            self.destroy_subscription(self._inputs.pop())
        self._frames.fixed = self.settings.frames.poses()
        if self.settings.moves_tool:
            self._frames.listen()
        topics = self.settings.topics
        for role, topic in topics.items():
            kind = msg.GraspIntent if role == GRASP else msg.Intent
            # A stop in one intent must not be overwritten by the next.
            self._subscribe(kind, topic, partial(self._on_intent, role), messages.STREAM)
        if self.settings.fatigue_gain:
            self._subscribe(msg.Fatigue, "fatigue", self._on_fatigue, messages.LATEST)
        if self.settings.mode == "guidance":
            pair, slash, _ = topics.get(STRENGTH, topics[MOTION]).rpartition("/")
            self._subscribe(msg.SignalQuality, f"{pair}{slash}quality", self._on_quality, 10)
            self._subscribe(Float64, "guiding_torque", self._on_guiding_torque, _ANY_PUBLISHER)
        self._moves_tool, self._moves_joints = self.settings.moves_tool, self.settings.moves_joints

    def _subscribe(self, kind: type, topic: str, callback: Any, qos: Any) -> None:
        self._inputs.append(self.create_subscription(kind, topic, self.while_active(callback), qos))

    def activate(self) -> None:
        self._controller = Controller(self.settings, self._sender)
        self._controller.assistance.detours = self._detours
        self._pass_goals()

    def retune(self) -> None:
        self._controller.assistance.settings = self.settings.assistance

    def deactivate(self, stop: Stop) -> None:
        self._controller.close(stop)
        self._command(time.monotonic())

    def health(self) -> Health:
        enabled, stop = self._controller.state(time.monotonic())
        facts: dict[str, object] = {"enabled": enabled, "cause": stop.cause}
        if self._goals_problem:
            facts["warning"] = self._goals_problem
            detail = f"{stop.detail or 'enabled'}; {self._goals_problem}"
            stop = Stop(max(stop.effect, Effect.LIMIT), stop.cause, detail)
        return stop, "enabled", facts

    def _on_set_mapping(self, request: Any, response: Any) -> Any:
        try:
            self._remap({p.name: parameter_value_to_python(p.value) for p in request.parameters})
            response.result.successful = True
        except InputError as error:
            response.result.reason = str(error)
        return response

    def _remap(self, mapping: dict[str, Any]) -> None:
        """Replace the whole mapping, as one step. `set_parameters` cannot add to a table."""
        now_s, (driver, heard_s), before = time.monotonic(), self._driver, self.settings
        if not self.active:
            raise InputError("shared control is not active")
        if driver.enabled and now_s - heard_s <= DRIVER_TIMEOUT_S:
            raise InputError("the mapping can change only while the robot is disabled")
        if strays := [name for name in mapping if not is_mapping(name)]:
            raise InputError(f"{strays[0]} is no part of the mapping")
        present = {name: one.value for name, one in self.get_parameters_by_prefix("").items()}
        kept = {name: value for name, value in present.items() if not is_mapping(name)}
        after = self.parse(kept | mapping)
        modes = {before.mode, after.mode}
        if len(modes) > 1 and modes & {"grasp", "guidance"}:
            raise InputError("the modes grasp and guidance are chosen at configure")
        if bool(before.carrier.switch) != bool(after.carrier.switch):
            raise InputError("carrier.switch can be another gesture, but cannot come or go")

        # Without settings, the steps from one mapping to the other are not checked.
        self.settings = None  # type: ignore[assignment]
        whole = {"mode": after.mode, "selections": after.selections}
        whole["carrier.switch"] = after.carrier.switch
        for name in filter(is_mapping, present.keys() - whole.keys()):
            self.undeclare_parameter(name)
        for name in mapping.keys() - whole.keys():
            meaning = getattr(lookup(self._declared, name), "meaning", "")
            self.declare_parameter(
                name, mapping[name], ParameterDescriptor(description=meaning), True
            )
        self.set_parameters([Parameter(name, value=value) for name, value in whole.items()])
        self.settings = after

        # The driver watches each topic that it has heard, so none may fall silent.
        self._moves_tool |= after.moves_tool
        self._moves_joints |= after.moves_joints
        if after.moves_tool:
            self._frames.listen()
        self.activate()
        self._controller.on_driver(driver, heard_s)
        # An enable may be on its way. By then the driver has heard this stop, or has timed out.
        self._barred_until_s = now_s + 2 * after.intent_timeout_s
        self._command(now_s)

    def _on_intent(self, role: str, message: Any) -> None:
        now_s, stamp_ns = time.monotonic(), messages.stamp_ns(message.header.stamp)
        age_s = (self.now_ns() - stamp_ns) / 1e9 if stamp_ns else 0.0
        decision = (messages.read_grasp if role == GRASP else messages.read_decision)(message)
        intent = Intent(
            decision,
            message.model_id,
            message.run_id,
            message.step_s,
            age_s,
            stamp_s=stamp_ns / 1e9,
            real_time=not self.simulated_time,
        )
        if self._controller.on_intent(intent, now_s, role):
            self._arm.command.stamp = message.header.stamp
        self._command(now_s)

    def _on_echo(self, message: msg.CommandHeader) -> None:
        self._controller.on_echo(messages.read_header(message), time.monotonic())

    def _ask_sensor_clock(self) -> None:
        request = TimeReference()
        messages.write_stamp(request.header.stamp, time.monotonic_ns())
        self._clock_publisher.publish(request)

    def _on_sensor_clock(self, reply: TimeReference) -> None:
        if reply.source.isdecimal():
            times_s = (
                messages.stamp_ns(stamp) / 1e9 for stamp in (reply.header.stamp, reply.time_ref)
            )
            self._controller.sensor_clock.on_answer(int(reply.source), *times_s)

    def _on_fatigue(self, message: msg.Fatigue) -> None:
        self._controller.on_fatigue(message.level if message.valid else 0.0, time.monotonic())

    def _on_quality(self, message: msg.SignalQuality) -> None:
        if not all(message.usable):
            self._controller.on_bad_channel(time.monotonic())

    def _on_guiding_torque(self, message: Float64) -> None:
        self._controller.on_guiding_torque(message.data, time.monotonic())

    def _on_goals(self, message: Any) -> None:
        if isinstance(message, PoseArray):
            poses = enumerate(message.poses)
            goals = [Goal(str(index), messages.read_pose(pose)) for index, pose in poses]
        else:
            goals = [
                Goal(goal.name or str(index), messages.read_pose(goal.pose), tuple(goal.grasps))
                for index, goal in enumerate(message.goals)
            ]
        self._goals = message.header, goals, time.monotonic()
        if self.active:
            self._pass_goals()

    def _pass_goals(self) -> None:
        (header, goals, came_s), base, problem = self._goals, self._state.header.frame_id, ""
        self._goals_unplaced = False
        try:
            if goals:
                frame = self._frames.find(header.frame_id, base, messages.stamp_ns(header.stamp))
                goals = [goal.seen_from_base(frame) for goal in goals]
        except InputError as error:
            goals, self._goals_unplaced = [], True
            problem = base and f"goals are ignored: {error}"
        if left_out := self._controller.on_goals(goals, came_s):
            problem = f"{left_out} goals are ignored: not finite, named twice, or over {MAX_GOALS}"
        self._goals_problem = problem
        if problem:
            self.get_logger().warning(problem, throttle_duration_sec=_WARNING_PERIOD_S)

    def _on_keep_out(self, message: MarkerArray) -> None:
        with contextlib.suppress(InputError):  # only the driver's own shapes belong here
            self._detours = Detours(markers.read_keep_out(message))
        if self.active:
            self._controller.assistance.detours = self._detours

    def _on_driver(self, message: msg.DriverState) -> None:
        now_s = time.monotonic()
        if message.header.frame_id != self._state.header.frame_id:
            self._state.header.frame_id = message.header.frame_id
            self._pass_goals()
        self._driver = messages.read_driver_state(message), now_s
        self._controller.on_driver(*self._driver)
        self._show(now_s)

    def _watch(self) -> None:
        now_s = time.monotonic()
        sent_s, sent_stop = self._commanded
        if self._controller.stop(now_s) != sent_stop or now_s - sent_s >= _HEARTBEAT_S:
            self._command(now_s)
        self._show(now_s)

    def _command(self, now_s: float) -> None:
        if now_s < self._barred_until_s:
            self._controller.close(_MAPPING_CHANGED)
        command = self._controller.command(now_s)
        messages.write_header(self._arm.command, command.header)
        base_alone = self._controller.drives_base
        if base_alone or self.settings.carrier.switch:
            messages.write_twist(self._base.twist, command.base)
            self._base_publisher.publish(self._base)
        if self._moves_tool and not base_alone:
            messages.write_twist(self._arm.twist, command.twist)
            self._arm_publisher.publish(self._arm)
        if self._moves_joints:
            messages.write_joints(self._joints, command.joints)
            self._joints_publisher.publish(self._joints)
        messages.write_grip(self._hand, command.grip)
        self._hand_publisher.publish(self._hand)
        changed = command.header.stop != self._commanded[1]
        self._commanded = now_s, command.header.stop
        if changed:
            self._show(now_s)

    def _show(self, now_s: float) -> None:
        controller, message = self._controller, self._state
        enabled, stop = controller.state(now_s)
        selection, level = controller.selection, self.settings.assistance.level
        outline = enabled, stop, selection, level
        due = now_s - self._shown[0] >= _HEARTBEAT_S - _WATCH_PERIOD_S / 2
        if outline == self._shown[1] and not due:
            return
        self._shown = now_s, outline
        messages.write_stamp(message.header.stamp, self.now_ns())
        messages.write_stop(message.stop, stop)
        message.enabled, message.mode, message.selection = enabled, self.settings.mode, selection
        message.assistance, message.authority = level, controller.authority
        belief = controller.assistance.belief
        if belief.goals != self._goals_shown:
            self._goals_shown = belief.goals
            message.goal_names = [goal.name for goal in belief.goals]
            message.goal_poses = [Pose() for _ in belief.goals]
            for pose, goal in zip(message.goal_poses, belief.goals, strict=True):
                messages.write_pose(pose, goal.pose)
        message.goal_beliefs = array.array("d", belief.shares)
        self._state_publisher.publish(message)

    def _mark(self) -> None:
        if self._goals_unplaced:  # their transform may have come since
            self._pass_goals()
        belief = self._controller.assistance.belief
        if (belief.goals or self._marked) and self._markers_publisher.get_subscription_count():
            self._marked = bool(belief.goals)
            self._markers_publisher.publish(markers.beliefs(self._state.header, belief))
