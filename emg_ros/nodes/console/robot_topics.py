"""What shared control and a driver say of their robot, for the graph's own and for a mock."""

import math

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from emg_ros import msg
from emg_ros.console.shapes import read_robot
from emg_ros.console.state import StateCache
from emg_ros.errors import InputError
from emg_ros.nodes.support import messages

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
RECENT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_MOST_MARKERS = 200
_SHAPES = {Marker.CUBE: "box", Marker.SPHERE: "sphere", Marker.CYLINDER: "cylinder"}


class RobotTopics:
    def __init__(self, node: Node, prefix: str, cache: StateCache) -> None:
        self._cache = cache
        for kind, topic, callback, qos in (
            (msg.ControlState, "control_state", self._on_control, NEWEST),
            (msg.DriverState, "driver_state", self._on_driver, NEWEST),
            (JointState, "joint_states", self._on_joints, NEWEST),
            (MarkerArray, "scene", self._on_scene, RECENT),
            (String, "robot_description", self._on_description, messages.LATCHED),
        ):
            node.create_subscription(kind, prefix + topic, callback, qos)

    def _on_control(self, message: msg.ControlState) -> None:
        state = {n: getattr(message, n) for n in ("mode", "selection", "assistance", "authority")}
        places = [messages.read_pose(pose)[:3] for pose in message.goal_poses]
        places += [None] * (len(message.goal_names) - len(places))  # type: ignore[list-item]
        goals = zip(message.goal_names, message.goal_beliefs, places, strict=False)
        state["goals"] = [{"name": name, "belief": p, "xyz": xyz} for name, p, xyz in goals]
        self._cache.post("control", state | {"stop": messages.read_stop(message.stop)})

    def _on_driver(self, message: msg.DriverState) -> None:
        self._cache.frame = message.header.frame_id
        self._cache.post("driver", messages.read_driver_state(message))

    def _on_joints(self, message: JointState) -> None:
        self._cache.post_joints(dict(zip(message.name, message.position, strict=False)))

    def _on_description(self, message: String) -> None:
        self._cache.scene = {}
        try:
            self._cache.robot = read_robot(message.data)
        except InputError as error:
            self._cache.robot = {"fault": str(error)}

    def _on_scene(self, message: MarkerArray) -> None:
        scene = dict(self._cache.scene)
        for marker in message.markers:
            name, size, colour = f"{marker.ns}/{marker.id}", marker.scale, marker.color
            scene.pop(name, None)
            if marker.action == Marker.DELETEALL:
                scene.clear()
            elif marker.action == Marker.ADD and marker.type in _SHAPES:
                pose = messages.read_pose(marker.pose)
                if len(scene) < _MOST_MARKERS and math.isfinite(sum(pose)):
                    scene[name] = {
                        "shape": _SHAPES[marker.type],
                        "size": (size.x, size.y, size.z),
                        "colour": (colour.r, colour.g, colour.b, colour.a),
                        "pose": pose,
                    }
        self._cache.scene = scene
