"""The simulated operator as a node. It watches the robot's topics, and publishes only EMG."""

import numpy as np
from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

from emg_ros import msg
from emg_ros.closed_loop.run_log import RunLog
from emg_ros.nodes.demo.person import PersonNode
from emg_ros.nodes.support import markers, messages
from emg_ros.sim.arm import FINGERS, ur5e_chain
from emg_ros.sim.muscles import Muscles
from emg_ros.sim.operator import Operator, Referee, Sight
from emg_ros.stops import Effect

_MARK_S = 0.3


class OperatorNode(PersonNode):
    def __init__(
        self, namespace: str, model_path: str, muscles: Muscles, operator: Operator, log: RunLog
    ) -> None:
        super().__init__(namespace, model_path, muscles.layout.rate_hz, "sim_arm")
        self.log, self._muscles, self._operator = log, muscles, operator
        self._referee, self._chain = Referee(log.goal_xy_m), ur5e_chain()
        self._cube_m: np.ndarray | None = None
        self._scene = self.create_publisher(MarkerArray, "scene", 10)
        self.create_subscription(JointState, "joint_states", self._on_joints, 1)
        self.create_subscription(MarkerArray, "scene", self._on_scene, 10)
        self.create_subscription(msg.ControlState, "control_state", self._on_control, 10)
        self.create_timer(_MARK_S, self._mark_goal)

    @property
    def done(self) -> bool:
        return self.log.placed

    def produce(self, now_s: float, count: int) -> np.ndarray:
        gesture, effort = self._operator.act(now_s)
        self.log.blocks.append(self._muscles.produce(gesture, effort, count))
        self.log.meant.append((now_s, gesture))
        return self.log.blocks[-1]

    def on_intent(self, message: msg.Intent) -> None:
        self.log.decisions.append((self.now_s(), messages.read_decision(message)))

    def _mark_goal(self) -> None:
        if self.driver and not self.failure:
            self._scene.publish(markers.goal(self.driver.header, self.log.goal_xy_m))

    def _on_control(self, message: msg.ControlState) -> None:
        self.log.note_state(self.now_s(), messages.read_stop(message.stop))

    def _on_scene(self, message: MarkerArray) -> None:
        for marker in message.markers:
            if (marker.ns, marker.id) == ("cube", 0):
                place = marker.pose.position
                self._cube_m = np.array([place.x, place.y, place.z])

    def _on_joints(self, message: JointState) -> None:
        if self._cube_m is None or self.failure:
            return
        positions = dict(zip(message.name, message.position, strict=True))
        angles_rad = np.array([positions[name] for name in self._chain.names])
        sight = Sight(
            time_s=self.now_s(),
            tool_m=self._chain.pose(angles_rad)[:3, 3],
            cube_m=self._cube_m,
            opening_m=sum(positions[name] for name in FINGERS),
            free=self.log.stop.effect <= Effect.LIMIT,
        )
        self._operator.see(sight)
        self.log.sights.append(sight)
        self.log.placed |= self._referee.placed(sight)
