"""MoveIt Servo, as it is from Jazzy on."""

import math
from dataclasses import dataclass, replace
from typing import Any

from geometry_msgs.msg import TwistStamped

from emg_ros.control.commands import STILL, Demand
from emg_ros.control.kinematics import read_chain
from emg_ros.drivers.device import DeviceError, Moved
from emg_ros.errors import InputError
from emg_ros.nodes.arms.endpoints import (
    Parameters,
    RosEndpoints,
    ServiceCall,
    check_name,
    interface,
)
from emg_ros.nodes.arms.joint_states import ANY_PUBLISHER
from emg_ros.nodes.arms.ros_arm import RosArm
from emg_ros.nodes.arms.settings import RobotSettings
from emg_ros.nodes.support import messages
from emg_ros.safety.arm_limits import ArmLimits, ArmMotion
from emg_ros.settings import setting
from emg_ros.stops import NO_STOP, Effect, Stop

_STATUS_TIMEOUT_S = 0.5
_MOST_AHEAD_NS = 30_000_000  # of a stamp, over the robot's clock as its joint states show it
_CLOCKS_APART_S = 0.08  # which uses up most of Servo's default timeout
_ABOUT_TOOL = "apply_twist_commands_about_ee_frame"
_PARAMETERS = (
    _ABOUT_TOOL,
    "command_in_type",
    "scale.linear",
    "scale.rotational",
    "scale.joint",
    "command_out_type",
    "publish_joint_positions",
)
_STATUSES = {
    -1: ("servo_invalid", "finds the command invalid; see its log"),
    1: ("singularity", "is slowing near a singularity"),
    2: ("singularity", "has halted at a singularity"),
    3: ("singularity", "is slowly leaving a singularity"),
    4: ("collision", "is slowing near a collision"),
    5: ("collision", "has halted before a collision"),
    6: ("joint_range", "has halted at a joint's end"),
}
_NO_JOGGING = Stop(Effect.LIMIT, "no_jogging", "jogging needs servo.command_type: joint_jog")
_NO_TIMEOUT = (
    "Servo feeds a forward velocity controller, which keeps its last speed when Servo halts for a "
    "collision or dies. Prefer command_out_type: trajectory_msgs/JointTrajectory"
)


@dataclass(frozen=True)
class ServoSettings(RobotSettings):
    node: str = setting(
        "/servo_node", "The name of Servo's node, from which its units and scales are read."
    )
    command_type: str = setting(
        "twist",
        "What Servo is sent. With `joint_jog` this driver solves for the joints, and can jog them.",
        choices=("twist", "joint_jog"),
    )
    group_tip_link: str = setting(
        "", "The tip of Servo's planning group, which its twists move, if that is not `tip_link`."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_name("servo.node", self.node, "/servo_node")

    @property
    def topic(self) -> str:
        return f"{self.node}/delta_{'joint' if self.command_type == 'joint_jog' else 'twist'}_cmds"


class ServoArm(RosArm):
    """An arm under MoveIt Servo, from Jazzy on, with Servo's default topic names.

    Commands go to `NODE/delta_twist_cmds` or `NODE/delta_joint_cmds`. The URDF and the joint states
    are treated as for `ros2_control`.

    - The driver calls `switch_command_type` at the start, and on `reset` after a fault.
    - It reads `command_in_type` and the scales at the same time, so speeds are true whether Servo
      is `unitless` or not. With `speed_units`, Servo still caps a twist at its scales. Restart the
      driver after changing them.
    - Twists are in `base_link`, and need Servo's `apply_twist_commands_about_ee_frame` left true.
    - Servo's timeout counts from a command's stamp, so a stamp in its future would prolong the
      motion. Stamps are therefore at most 30 ms ahead of the clock that the arm's joint states
      show. That protects a Servo on the host that stamps those. With Servo on a third host, or
      joint states without stamps, synchronise the clocks.
    - A clock that is behind Servo's makes it drop commands. Clocks that are 80 ms apart get a
      standing warning, and so does a Servo that feeds a velocity controller.
    - If Servo has `use_sim_time`, add `--use-sim-time` or `use_sim_time:=true`.
    - Servo's status shows on `/diagnostics`, and in `control_state` while it slows the arm. Half a
      second without a status is a fault.
    """

    Settings = ServoSettings

    def __init__(self, options: ServoSettings, limits: ArmLimits, *, mock: bool = False) -> None:
        super().__init__(options, limits)
        self._options, self._jogs = options, options.command_type == "joint_jog"
        self._status_type = interface("moveit_msgs.msg", "ServoStatus")
        self._switch_type = interface("moveit_msgs.srv", "ServoCommandType")
        self._message = (
            interface("control_msgs.msg", "JointJog")() if self._jogs else TwistStamped()
        )
        self._message.header.frame_id = options.base_link
        self._topic = options.topic
        self._status, self._status_s = NO_STOP, -math.inf

    def make_endpoints(self, endpoints: RosEndpoints) -> None:
        node, request = self._options.node, self._switch_type.Request
        self._publisher = endpoints.publisher(type(self._message), self._topic)
        self._parameters = Parameters(endpoints, node, [f"moveit_servo.{n}" for n in _PARAMETERS])
        kind = request.JOINT_JOG if self._jogs else request.TWIST
        service = f"{node}/switch_command_type"
        self._switch = ServiceCall(endpoints, self._switch_type, service, command_type=kind)
        endpoints.subscribe(self._status_type, f"{node}/status", self._on_status, ANY_PUBLISHER)

    def open(self) -> None:
        super().open()
        self._status_s = -math.inf
        self._parameters.forget()
        self._switch.forget()

    def awaited(self, now_s: float) -> str:
        if not (parameters := self._parameters.answer(now_s)):
            return self._parameters.service
        about_tool, *units_and_output = parameters
        if not (about_tool or self._jogs):  # a twist in any frame but Servo's own would be changed
            raise DeviceError(f"set Servo's {_ABOUT_TOOL} to true, or use command_type: joint_jog")
        if not (switched := self._switch.answer(now_s)):
            return self._switch.service
        if not switched.success:
            raise DeviceError(f"Servo refused the command type {self._options.command_type}")
        if now_s - self._status_s > _STATUS_TIMEOUT_S:
            return f"{self._options.node}/status; is Servo paused?"
        if not self._publisher.get_subscription_count():
            return f"Servo on {self._topic}"
        self._take_parameters(*units_and_output)
        self._find_group_tip()
        return ""

    def check_output(self, now_s: float) -> dict[str, object]:
        if now_s - self._status_s > _STATUS_TIMEOUT_S:
            raise DeviceError("Servo is paused or silent")
        facts = self._facts | {"servo_status": self._status.detail or "no warning"}
        robot_ns = self._robot_ns()
        ahead_s = (self._endpoints.node.now_ns() - robot_ns) / 1e9
        if robot_ns and abs(ahead_s) > _CLOCKS_APART_S:
            side = "ahead of" if ahead_s > 0 else "behind"
            clocks = f"this host's clock is {side} the robot's, so Servo may drop commands as old"
            facts["warning"] = f"{clocks}. {facts.get('warning', '')}".strip()
            facts["clock_ahead_s"] = round(ahead_s, 2)
        return facts

    def move(self, demand: Demand | None, elapsed_s: float) -> Moved:
        if demand and not self._jogs and any(demand.joints.velocities):
            return replace(super().move(Demand(STILL, demand.grip), elapsed_s), limit=_NO_JOGGING)
        moved = super().move(demand, elapsed_s)
        # Servo repeats its last status while it is sent nothing.
        return replace(moved, limit=moved.limit or self._status) if moved.moving else moved

    def send(self, motion: ArmMotion) -> None:
        message, twist = self._message, motion.twist
        if self._jogs:
            message.joint_names = self.chain.names
            message.velocities = messages.floats(motion.joint_rad_s / self._joint_scale)
        else:
            if self._group:
                jacobian = self._group.pose_and_jacobian(self._angles_rad)[1]
                twist = tuple(jacobian.dot(motion.joint_rad_s).tolist())
            scaled = (speed / scale for speed, scale in zip(twist, self._scales, strict=True))
            messages.write_twist(message.twist, tuple(scaled))
        # Servo's timeout counts from the stamp, so one in its future would prolong the motion.
        stamp_ns = self._endpoints.node.now_ns()
        if robot_ns := self._robot_ns():
            stamp_ns = min(stamp_ns, robot_ns + _MOST_AHEAD_NS)
        messages.write_stamp(message.header.stamp, stamp_ns)
        self._publisher.publish(message)

    def _robot_ns(self) -> int:
        return self._states.clock_ns(self.chain.names[0], self._clock_s)

    def _take_parameters(
        self, units: str, linear: float, turning: float, joint: float, output: str, positions: bool
    ) -> None:
        if units != "unitless":
            linear = turning = joint = 1.0
        if not min(linear, turning, joint) > 0:
            raise DeviceError("Servo is unitless, and one of its scales is not positive")
        self._scales, self._joint_scale = (linear,) * 3 + (turning,) * 3, joint
        self._facts: dict[str, object] = {"output": self._topic, "servo_units": units}
        if output.endswith("Float64MultiArray") and not positions:
            self._facts["warning"] = _NO_TIMEOUT

    def _find_group_tip(self) -> None:
        self._group, link = None, self._options.group_tip_link
        try:
            self._group = read_chain(self._description, self.base_link, link) if link else None
        except InputError as error:
            raise DeviceError(f"servo.group_tip_link: {error}") from None
        if self._group and self._group.names != self.chain.names:
            raise DeviceError("servo.group_tip_link must be fixed to tip_link")

    def _on_status(self, message: Any) -> None:
        cause, detail = _STATUSES.get(message.code, ("servo_warning", f"says: {message.message}"))
        self._status = Stop(Effect.LIMIT, cause, f"Servo {detail}") if message.code else NO_STOP
        self._status_s = self._clock_s
