"""The trajectory, forward position and forward velocity controllers of ros2_control."""

import math
from dataclasses import dataclass, replace

import numpy as np
from builtin_interfaces.msg import Duration
from std_msgs.msg import Float64MultiArray

from emg_ros.control.commands import Demand
from emg_ros.drivers.device import DeviceError, Moved
from emg_ros.nodes.arms.discovery import list_controllers
from emg_ros.nodes.arms.endpoints import Parameters, RosEndpoints, check_name, interface
from emg_ros.nodes.arms.outlet import Packet
from emg_ros.nodes.arms.ros_arm import RosArm
from emg_ros.nodes.arms.settings import RobotSettings
from emg_ros.nodes.support.messages import floats
from emg_ros.safety.arm_limits import ArmLimits, ArmMotion
from emg_ros.safety.setpoint import ArmSetpoint
from emg_ros.settings import setting
from emg_ros.stops import Effect, Stop

_AHEAD_S = 0.08  # a trajectory's length: all that the arm has left to do if this process dies
_NO_TIMEOUT = (
    "a forward velocity controller has no timeout: if this host fails or is cut off, the arm "
    "keeps moving. Prefer type: trajectory"
)


@dataclass(frozen=True)
class ControllerArmSettings(RobotSettings):
    controller: str = setting("", "The controller's node, such as `/joint_trajectory_controller`.")
    type: str = setting(
        "trajectory",
        "The kind of controller. `forward_velocity` does not fail safe.",
        choices=("trajectory", "forward_position", "forward_velocity"),
    )
    joints: tuple[str, ...] = setting(
        (), "A forward controller's joints, in its order. If empty, the controller is asked."
    )
    tolerance_rad: float = setting(
        0.02,
        "How far a joint at standstill may be from its commanded position.",
        "rad or m",
        low=1e-4,
        high=0.2,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_name("ros2_control.controller", self.controller, "/joint_trajectory_controller")

    @property
    def topic(self) -> str:
        return self.controller + ("/joint_trajectory" if self.type == "trajectory" else "/commands")


class ControllerArm(RosArm):
    """An arm under a trajectory, forward position or forward velocity controller of ros2_control.

    A trajectory goes to `CONTROLLER/joint_trajectory`, and a forward controller's values to
    `CONTROLLER/commands`. A forward controller neither times out nor interpolates, so
    `forward_position` moves in steps of up to 20 ms, and `forward_velocity` gets a standing
    warning. Joints are matched by name. A position that is sent never leads the measured one by
    more than `tolerance_rad` plus 0.2 s of travel, so a blocked arm does not leap when it is freed.

    The chain from `base_link` to `tip_link` may have any number of revolute, continuous, prismatic
    and fixed joints, and no mimic joint. Ranges and rated speeds come from the URDF. With fewer
    than six joints, the tool's position comes before its orientation. A `package://` path is sought
    in the sourced workspace, in `ROS_PACKAGE_PATH`, and beside the file.

    Joint states are stale, which is a `device_fault`, when they stop for `state_timeout_s`, or
    arrive that much later than their promptest since the last `reset`. The clocks need not agree,
    so a delay that is there from the start is not seen. A simulator that stamps with its own time
    needs `--use-sim-time`.
    """

    Settings = ControllerArmSettings

    def __init__(
        self, options: ControllerArmSettings, limits: ArmLimits, *, mock: bool = False
    ) -> None:
        super().__init__(options, limits)
        self._options, self._step_s = options, 0.0
        self._trajectory = options.type == "trajectory"
        self._topic = options.topic
        self._message = Float64MultiArray()
        if self._trajectory:
            # With no stamp it starts on arrival. Without the first point, the controller would
            # start each one from the measured joints, and fall ever further behind.
            point = interface("trajectory_msgs.msg", "JointTrajectoryPoint")
            points = [point(), point(time_from_start=Duration(nanosec=round(_AHEAD_S * 1e9)))]
            self._message = interface("trajectory_msgs.msg", "JointTrajectory")(points=points)

    def make_endpoints(self, endpoints: RosEndpoints) -> None:
        self._publisher, self._joints = endpoints.publisher(type(self._message), self._topic), None
        if not self._trajectory and not self._options.joints:
            self._joints = Parameters(endpoints, self._options.controller, ["joints"])

    def open(self) -> None:
        super().open()
        if self._joints:
            self._joints.forget()

    def awaited(self, now_s: float) -> str:
        if not self._publisher.get_subscription_count():
            return f"a controller on {self._topic}; {self._instead(list_controllers)}"
        names = self.chain.names if self._trajectory else self._options.joints
        if self._joints:
            if not (answer := self._joints.answer(now_s)):
                return self._joints.service
            names = tuple(answer[0])
        if sorted(names) != sorted(self.chain.names):
            raise DeviceError(
                f"the controller has the joints {', '.join(names)}, "
                f"but the arm has {', '.join(self.chain.names)}"
            )
        self._order = [self.chain.names.index(name) for name in names]
        self._setpoint = ArmSetpoint(self.chain, self._options.tolerance_rad)
        if self._trajectory:
            self._message.joint_names = names
        elif self._options.type == "forward_velocity":
            self._linger()  # a driver that died may have left it moving
            self.send(ArmMotion((), np.zeros(len(names))))
        return ""

    def check_output(self, now_s: float) -> dict[str, object]:
        if not self._publisher.get_subscription_count():
            raise DeviceError(f"the controller on {self._topic} is gone")
        if self._options.type == "forward_velocity":
            return {"output": self._topic, "warning": _NO_TIMEOUT}
        if now_s > self._send_until_s:
            self._setpoint.rest()
        return {"output": self._topic}

    def stop_packet(self) -> Packet | None:
        if self._options.type != "forward_velocity":
            return None
        return Packet(self._publisher.topic_name, (0.0,) * len(self._message.data))

    def after_stall(self) -> None:
        super().after_stall()
        if self._trajectory:  # the arm is past the setpoint, at the last trajectory's end
            self._send_until_s = -math.inf

    def move(self, demand: Demand | None, elapsed_s: float) -> Moved:
        self._step_s = elapsed_s
        moved = super().move(demand, elapsed_s)
        if moved.moving and (joint := self._setpoint.lagging):
            detail = f"{joint} does not follow: is it blocked, or its controller inactive?"
            return replace(moved, limit=Stop(Effect.LIMIT, "not_following", detail))
        return moved

    def halt(self) -> None:
        self._step_s = 0.0  # the setpoint must not drift back to joint states that may be old
        super().halt()

    def send(self, motion: ArmMotion) -> None:
        speeds = motion.joint_rad_s
        if self._options.type == "forward_velocity":
            self._message.data = floats(speeds[self._order])
        else:
            aim = self._setpoint.advance(self._angles_rad, speeds, self._step_s)
            if self._trajectory:
                now, soon = self._message.points
                now.positions, soon.positions = floats(aim), floats(aim + speeds * _AHEAD_S)
            else:
                self._message.data = floats(aim[self._order])
        self._publisher.publish(self._message)
