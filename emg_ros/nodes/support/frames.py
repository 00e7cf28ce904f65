"""Where other frames are: from the configuration, or else from tf2 if that is installed."""

from dataclasses import dataclass
from typing import Any

from rclpy.time import Time

from emg_ros.control.commands import Pose
from emg_ros.control.geometry import UNTURNED, ZERO, unit_pose
from emg_ros.errors import InputError, error_context
from emg_ros.nodes.support import messages
from emg_ros.settings import setting

_OLDEST_S = 0.2  # a transform may be this far from the time that it is wanted for


@dataclass(frozen=True)
class FrameSettings:
    fixed: dict[str, str] = setting(
        {},
        "The pose of each fixed frame in the arm's base frame, as `x y z` and a quaternion `x y "
        "z w`.",
    )

    def __post_init__(self) -> None:
        self.poses()

    def poses(self) -> dict[str, Pose]:
        return {name: _parse_pose(name, text) for name, text in self.fixed.items()}


def _parse_pose(name: str, text: str) -> Pose:
    try:
        numbers = tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        numbers = ()
    with error_context(f"frames.fixed.{name}"):
        if len(numbers) != 7 or not any(numbers[3:]):
            raise InputError(f"it must be 'x y z' and a quaternion 'x y z w', not {text!r}")
        return unit_pose(numbers)


class Frames:
    """One for each node. It hears /tf only from `listen` on."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self.fixed: dict[str, Pose] = {}
        self._tf2: Any = None

    def listen(self) -> None:
        if self._tf2:
            return
        try:
            import tf2_ros
        except ImportError:
            return  # `find` says so, if it is ever needed
        self._tf2, self._buffer = tf2_ros, tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, self._node)

    def find(self, frame: str, base: str, stamp_ns: int) -> Pose:
        """The frame's pose in `base` at that time, or now if it is 0. An empty frame is `base`.

        It never waits. Raises InputError, saying why, if the pose is not known.
        """
        frame = frame.removeprefix("/")
        if frame in ("", base):
            return (*ZERO, *UNTURNED)
        if frame in self.fixed:
            return self.fixed[frame]
        with error_context(f"no transform from {frame!r} to {base!r}"):
            if not self._tf2:
                raise InputError(f"tf2_ros is not installed, and frames.fixed.{frame} is not set")
            try:
                found = self._look_up(frame, base, stamp_ns or self._node.now_ns())
            except self._tf2.TransformException as error:
                raise InputError(str(error).strip()) from None
            at, turn = found.translation, found.rotation
            return unit_pose((at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w))

    def _look_up(self, frame: str, base: str, stamp_ns: int) -> Any:
        try:
            return self._buffer.lookup_transform(base, frame, Time(nanoseconds=stamp_ns)).transform
        except self._tf2.ExtrapolationException:
            latest = self._buffer.lookup_transform(base, frame, Time())
        if abs(messages.stamp_ns(latest.header.stamp) - stamp_ns) > _OLDEST_S * 1e9:
            raise InputError(f"tf2 has none within {_OLDEST_S:g} s of the time")
        return latest.transform
