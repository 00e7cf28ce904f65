"""What a decoder publishes so that a bag can be replayed: its model, and what it remembers."""

import array
import json
from typing import Any

from rclpy.node import Node
from std_msgs.msg import MultiArrayDimension, String, UInt8MultiArray

from emg_ros.decoding.decoder import Decoder
from emg_ros.decoding.memory import remember
from emg_ros.msg import Intent
from emg_ros.nodes.support import messages

STATE_PERIOD_S = 5.0


class DecoderRecord:
    """A state is taken between decisions, and sent after the next one, which it names.

    Attributes:
        waiting: A state that has been taken and not yet sent.
    """

    def __init__(self, node: Node) -> None:
        self._models = node.create_publisher(UInt8MultiArray, "decoder_model", messages.LATCHED)
        self._states = node.create_publisher(String, "decoder_state", 10)
        self.waiting: dict[str, Any] | None = None

    def send_model(self, model_id: str, file: bytes) -> None:
        message = UInt8MultiArray(data=array.array("B", file))
        message.layout.dim = [MultiArrayDimension(label=model_id, size=len(file), stride=len(file))]
        self._models.publish(message)

    def take_state(self, decoder: Decoder, *, changed: bool) -> None:
        """It has `changed` if anything but a window has made it so."""
        if changed or (self.waiting is None and self._states.get_subscription_count()):
            self.waiting = {"changed": changed, "memory": remember(decoder)}

    def send_state(self, decided: Intent) -> None:
        before = [decided.run_id, decided.last_sample, messages.stamp_ns(decided.header.stamp)]
        state, self.waiting = {"before": before} | (self.waiting or {}), None
        # A part of another package may remember something that JSON lacks, and must still run.
        self._states.publish(String(data=json.dumps(state, default=lambda _: None)))
