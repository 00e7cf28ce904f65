"""Contact and an object's pose, from topics of any usual type."""

import functools
import pkgutil
import time
from collections.abc import Callable
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from emg_ros.calibration.timeline import Track
from emg_ros.errors import InputError, UnreachableError
from emg_ros.nodes.support import messages

_ANY_PUBLISHER = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_POLL_S = 0.05
_OLDEST_STAMP_S = 1.0  # beyond this the stamp is by another clock, and the receipt is taken
_ROTATIONS = (
    "orientation",
    "pose.orientation",
    "pose.pose.orientation",
    "quaternion",
    "transform.rotation",
)


def follow_contact(node: Node, topic: str, track: Track, wait_s: float) -> None:
    kind = _find_type(node, topic, wait_s)
    example = kind()
    if isinstance(_field(example, "data"), bool | int | float | str):
        _follow(node, kind, topic, lambda at_s, message: track.add_marker(at_s, message.data))
    elif _field(example, "wrench.force") is not None:
        _follow(
            node, kind, topic, lambda at_s, message: track.add(at_s, _size(message.wrench.force))
        )
    else:
        raise InputError(
            f"{topic} carries {kind.__name__}; contact needs a Bool, a number, a String or a "
            "WrenchStamped"
        )


def follow_pose(node: Node, topic: str, track: Track, wait_s: float) -> None:
    kind = _find_type(node, topic, wait_s)
    path = next((path for path in _ROTATIONS if _field(kind(), path + ".w") is not None), None)
    if path is None:
        raise InputError(f"{topic} carries {kind.__name__}; --pose needs a pose, or an Imu")

    def take(at_s: float, message: Any) -> None:
        turn = _field(message, path)
        track.add(at_s, turn.w, turn.x, turn.y, turn.z)

    _follow(node, kind, topic, take)


def _follow(node: Node, kind: type, topic: str, take: Callable[[float, Any], None]) -> None:
    def on_message(message: Any) -> None:
        stamp = _field(message, "header.stamp")
        take(time.monotonic() - (0.0 if stamp is None else age_s(stamp)), message)

    node.create_subscription(kind, topic, on_message, _ANY_PUBLISHER)


def age_s(stamp: Any) -> float:
    seconds = (time.time_ns() - messages.stamp_ns(stamp)) / 1e9
    return seconds if 0 <= seconds < _OLDEST_STAMP_S else 0.0


def _find_type(node: Node, topic: str, wait_s: float) -> type:
    deadline_s = time.monotonic() + wait_s
    try:
        while not (publishers := node.get_publishers_info_by_topic(node.resolve_topic_name(topic))):
            if time.monotonic() > deadline_s:
                raise UnreachableError(f"nobody publishes {node.resolve_topic_name(topic)}")
            time.sleep(_POLL_S)
    except (InvalidTopicNameException, RuntimeError, ValueError):
        raise InputError(f"{topic!r} is no name of a ROS topic") from None
    package, _, name = publishers[0].topic_type.rpartition("/")
    try:
        return pkgutil.resolve_name(f"{package.replace('/', '.')}:{name}")
    except (ImportError, AttributeError, ValueError):
        raise InputError(f"{topic} carries {package}/{name}, which is not installed") from None


def _field(message: Any, path: str) -> Any:
    return functools.reduce(lambda part, name: getattr(part, name, None), path.split("."), message)


def _size(vector: Any) -> float:
    return float((vector.x**2 + vector.y**2 + vector.z**2) ** 0.5)
