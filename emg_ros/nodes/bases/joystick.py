"""A joystick, for any robot that has a teleop node for one."""

from sensor_msgs.msg import Joy

from emg_ros.control.commands import Twist
from emg_ros.drivers.mobile.settings import JoySettings
from emg_ros.drivers.mobile.sticks import deflect
from emg_ros.nodes.bases.ros_base import RosBase


class Joystick(RosBase):
    """A joystick, as `sensor_msgs/Joy`, for any robot that has a teleop node for one.

    The enable button is held only during motion, and every stop centres the sticks and lets go of
    the button. The defaults are those of teleop_twist_joy's source.
    """

    Settings = JoySettings
    options: JoySettings

    def message(self, twist: Twist) -> Joy:
        axes, buttons = deflect(twist, self.options)
        return Joy(axes=axes, buttons=buttons)
