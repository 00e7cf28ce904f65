"""A base that takes its velocity on a topic such as `cmd_vel`."""

from typing import Any

from geometry_msgs import msg as geometry

from emg_ros.control.commands import Twist
from emg_ros.drivers.mobile.settings import BaseSettings
from emg_ros.nodes.bases.ros_base import RosBase
from emg_ros.nodes.support.messages import write_twist

_ADVICE = {
    "geometry_msgs/msg/Twist": "set stamped to false",
    "geometry_msgs/msg/TwistStamped": "set stamped to true",
}


class VelocityBase(RosBase):
    """A wheelchair or any other base that takes its velocity on a topic such as `cmd_vel`."""

    Settings = BaseSettings
    options: BaseSettings

    def message(self, twist: Twist) -> Any:
        message = geometry.Twist()
        write_twist(message, twist)
        return geometry.TwistStamped(twist=message) if self.options.stamped else message

    def advice(self, wanted_type: str) -> str:
        return _ADVICE.get(wanted_type) or super().advice(wanted_type)
