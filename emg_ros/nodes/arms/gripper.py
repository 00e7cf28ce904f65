"""An arm's gripper, through an action or a forward controller.

The setting `gripper.type` of `ros2_control` and `servo` chooses the interface:

- `parallel_gripper_command` is the action `control_msgs/ParallelGripperCommand`, for
  `parallel_gripper_controller`.
- `gripper_command` is the action `control_msgs/GripperCommand`, for `gripper_controllers` and
  `franka_gripper`.
- `forward_position` is a `std_msgs/Float64MultiArray`, for a forward controller of one joint.

A stop, a fault and an exit halt the fingers, by cancelling all goals of the action or by sending
the measured position. Only fingers that have been still for 0.15 s are left to squeeze, and they
follow an object that slips later. So a stop just after contact leaves the object touched, but not
squeezed. Fingers that have not yet moved are given 0.35 s more to start.

While the fingers travel, 0.15 s without their joint state is a fault, or `state_timeout_s` if that
is longer. Otherwise the limit is 1 s. A rejected goal is a fault too. An aborted one is not, since
controllers abort when they stall on an object.
"""

import math
import statistics
import time
from dataclasses import dataclass
from typing import Any

from std_msgs.msg import Float64MultiArray

from emg_ros.control.commands import Grip
from emg_ros.drivers.device import DeviceError
from emg_ros.errors import InputError
from emg_ros.nodes.arms.endpoints import Canceller, RosEndpoints, check_name, interface
from emg_ros.nodes.arms.outlet import Packet
from emg_ros.settings import setting

_ACTIONS = {
    "gripper_command": "GripperCommand",
    "parallel_gripper_command": "ParallelGripperCommand",
}
_SMALLEST_CHANGE = 0.02  # of the closure
_GOAL_PERIOD_S = 0.1
_LEAST_TRAVEL = 0.005  # of the closure
_START_S = 0.35  # how long fingers may take to start
_STILL_S = 0.15  # fingers that are seen still for so long have stalled; over two periods at 15 Hz
_WATCH_S = 0.5  # after a hold begins; later travel is a slipping object, to be gripped still
_LAST_CANCELS, _CANCEL_PERIOD_S = 10, 0.02


@dataclass(frozen=True)
class GripperSettings:
    type: str = setting(
        "none",
        "The interface through which the gripper is commanded.",
        choices=("none", *_ACTIONS, "forward_position"),
    )
    name: str = setting("", "The gripper's action, or its forward controller's `commands` topic.")
    joint: str = setting("", "The gripper's joint, as named in the joint states.")
    open_position: float = setting(
        0.04, "The position of the gripper's joint when open.", "m or rad"
    )
    closed_position: float = setting(
        0.0, "The position of the gripper's joint when closed.", "m or rad"
    )
    max_effort: float = setting(
        0.0,
        "The effort limit sent with each goal. With 0, the controller may use its own.",
        "N or N m",
        low=0,
    )

    def __post_init__(self) -> None:
        if self.type != "none":
            check_name("gripper.name", self.name, "/gripper_controller/gripper_cmd")
            if not self.joint or self.open_position == self.closed_position:
                raise InputError("a gripper needs its joint, and two different positions")


class Gripper:
    """A hold halts the fingers, unless they are known to have stalled: those go on squeezing."""

    def __init__(self, settings: GripperSettings) -> None:
        self.joint, self._settings = settings.joint, settings
        self.closure = 0.0
        self._action = settings.type in _ACTIONS and interface(
            "control_msgs.action", _ACTIONS[settings.type]
        )
        self._target: float | None = None  # the closure that was last sent, until it is halted
        self._gripping: bool | None = None
        self._goal: Any = None  # the future of its handle
        self._resend = False
        self._cancelling = False  # a goal whose handle has not come, and that may yet be accepted
        self._stalled, self._still_closure, self._still_s = False, 0.0, 0.0
        self._sent_s = self._wanted_s = -math.inf
        self._now_s = 0.0

    @property
    def gripping(self) -> bool:
        """Until it has been told anything, fingers that are not open may be holding something."""
        return self.closure > 0.1 if self._gripping is None else self._gripping

    @property
    def travelling(self) -> bool:
        """Whether the fingers may be on their way to a goal of ours."""
        if self._target is None or self._now_s - self._wanted_s >= _WATCH_S:
            return self._cancelling
        return not self._stalled and abs(self._target - self.closure) >= _SMALLEST_CHANGE

    @property
    def stop_packet(self) -> Packet:
        """What halts the fingers where they are."""
        return Packet(self._stop_name, None if self._action else (self._position(self.closure),))

    def attach(self, endpoints: RosEndpoints) -> None:
        name = self._settings.name
        self._stop_name = endpoints.node.resolve_topic_name(name)
        if self._action:
            service = f"{self._stop_name}/_action/cancel_goal"
            self._client = endpoints.action(self._action, self._stop_name)
            self._canceller = Canceller(endpoints, service)
            self._stop_name = endpoints.node.resolve_service_name(service)
        else:
            self._publisher = endpoints.publisher(Float64MultiArray, name)

    def awaited(self) -> str:
        if self._action:
            ready = self._client.server_is_ready() and self._canceller.client.service_is_ready()
            return "" if ready else f"the {self._action.__name__} action {self._settings.name}"
        listening = self._publisher.get_subscription_count()
        return "" if listening else f"a controller on {self._settings.name}"

    def forget(self) -> None:
        """The controller may have been restarted, so the next grip is sent afresh."""
        self._goal, self._resend, self._cancelling = None, True, False

    def observe(self, position: float, heard_s: float, now_s: float) -> None:
        """Only a newer joint state shows that the fingers are still: a repeated one does not."""
        opened, closed = self._settings.open_position, self._settings.closed_position
        self.closure, self._now_s = min(max((position - opened) / (closed - opened), 0), 1), now_s
        if abs(self.closure - self._still_closure) > _LEAST_TRAVEL:
            self._stalled, self._still_closure, self._still_s = False, self.closure, heard_s
        elif heard_s - self._still_s >= _STILL_S and not self._unanswered():
            self._stalled = True
        if self._goal and self._goal.done() and not self._goal.result().accepted:
            raise DeviceError(f"{self._settings.name} rejected a goal")
        if lost := self.awaited():
            raise DeviceError(f"{lost} is gone")

    def write(self, grip: Grip) -> None:
        if not grip.speed:
            if self.travelling:
                self._halt()
            return
        closure = statistics.fmean(grip.fingers) if grip.fingers else grip.closure
        self._wanted_s, self._gripping = self._now_s, closure >= 0.5
        changed = self._target is None or abs(closure - self._target) >= _SMALLEST_CHANGE
        if (changed or self._resend) and self._now_s - self._sent_s >= _GOAL_PERIOD_S:
            if not (self._squeezing() and closure > self.closure):
                self._stalled, self._still_s = False, self._now_s + _START_S
            self._target, self._sent_s = closure, self._now_s
            self._resend = self._cancelling = False
            self._send(closure)

    def close(self) -> None:
        """After a hold. No handle can come any more, and a cancel may have overtaken its goal."""
        for _ in range(_LAST_CANCELS if self._cancelling else 0):
            time.sleep(_CANCEL_PERIOD_S)
            self._canceller.cancel()

    def _squeezing(self) -> bool:
        return self._stalled and (self._target or 0.0) - self.closure >= _SMALLEST_CHANGE

    def _unanswered(self) -> bool:
        return self._goal is not None and not self._goal.done()

    def _halt(self) -> None:
        self._target, self._cancelling = None, self._unanswered()
        if self._action:
            self._sent_s = self._now_s  # or the next goal could overtake the cancel
            self._canceller.cancel()
        else:
            self._send(self.closure)

    def _position(self, closure: float) -> float:
        settings = self._settings
        return (1 - closure) * settings.open_position + closure * settings.closed_position

    def _send(self, closure: float) -> None:
        settings, position = self._settings, self._position(closure)
        if not self._action:
            self._publisher.publish(Float64MultiArray(data=[position]))
            return
        goal = self._action.Goal()
        if settings.type == "gripper_command":
            goal.command.position, goal.command.max_effort = position, settings.max_effort
        else:
            goal.command.name, goal.command.position = [self.joint], [position]
            goal.command.effort = [settings.max_effort] if settings.max_effort else []
        self._goal = self._client.send_goal_async(goal)
