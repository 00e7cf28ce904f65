"""What a bag of the last minute holds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, String, UInt8MultiArray

from emg_ros import msg
from emg_ros.nodes.support import messages

_ANY_PUBLISHER = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


class Topic(NamedTuple):
    name: str
    kind: type
    qos: Any = messages.STREAM

    @property
    def latched(self) -> bool:
        """Its last message holds until the next, however old it is."""
        return self.qos is messages.LATCHED


def recorded_topics(pairs: Sequence[str]) -> list[Topic]:
    """Features are left out: the samples give them again, and a grid's are larger than those."""
    found = [
        Topic("samples", msg.EmgSamples),
        Topic("command/arm", msg.ArmCommand),
        Topic("command/base", msg.BaseCommand),
        Topic("command/hand", msg.HandCommand),
        Topic("command/joints", msg.JointCommand),
        Topic("control_state", msg.ControlState),
        Topic("driver_state", msg.DriverState),
        Topic("joint_states", JointState, _ANY_PUBLISHER),
        Topic("estop", Bool, _ANY_PUBLISHER),
        Topic("hold_to_run", Bool, _ANY_PUBLISHER),
        Topic("/diagnostics", DiagnosticArray, _ANY_PUBLISHER),
    ]
    for prefix in ("", *(f"{pair}/" for pair in pairs)):
        found += [
            Topic(f"{prefix}quality", msg.SignalQuality),
            Topic(f"{prefix}intent", msg.Intent),
            Topic(f"{prefix}grasp_intent", msg.GraspIntent),
            Topic(f"{prefix}decoder_state", String),
            Topic(f"{prefix}decoder_model", UInt8MultiArray, messages.LATCHED),
        ]
    return found
