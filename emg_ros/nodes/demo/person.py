"""What every simulated person does in a graph: send EMG, load the model, and press enable."""

import time
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.node import Node
from std_msgs.msg import Float32MultiArray
from std_srvs.srv import SetBool

from emg_ros import msg
from emg_ros.errors import InputError
from emg_ros.nodes.support import messages
from emg_ros.srv import LoadModel
from emg_ros.stops import Effect

_BLOCK_S = 0.01
_RETRY_S = 0.3
_ANSWER_S = 0.3  # a node complains if its client has gone before the answer


class PersonNode(Node, ABC):
    """It enables no robot but a lone one of the kind `device`."""

    def __init__(self, namespace: str, model_path: str, rate_hz: float, device: str) -> None:
        super().__init__("operator", namespace=namespace)
        self.failure: InputError | None = None
        self.driver: msg.DriverState | None = None
        self._model_path, self._rate_hz, self._device = model_path, rate_hz, device
        self._start_s, self._produced, self._decoding = time.monotonic(), 0, False
        self._loading: Any = None
        self._sensor = self.create_publisher(Float32MultiArray, "sensor", messages.STREAM)
        self._load_model = self.create_client(LoadModel, "load_model")
        self._enable = self.create_client(SetBool, "enable")
        self._acquisition = self.create_client(ChangeState, "acquisition/change_state")
        self.create_subscription(msg.Intent, "intent", self._on_intent, 10)
        self.create_subscription(msg.DriverState, "driver_state", self._on_driver, 1)
        self.create_timer(_BLOCK_S, self._contract)
        self.create_timer(_RETRY_S, self._press_buttons)

    @property
    @abstractmethod
    def done(self) -> bool: ...

    @abstractmethod
    def produce(self, now_s: float, count: int) -> np.ndarray: ...

    def on_intent(self, message: msg.Intent) -> None:
        """For a person who keeps a log."""

    def now_s(self) -> float:
        return time.monotonic() - self._start_s

    def leave(self) -> None:
        """Disable the robot and switch the sensor off, so that the silence is no fault."""
        if self._decoding and self.driver:
            self._enable.call_async(SetBool.Request(data=False))
            off = Transition(id=Transition.TRANSITION_DEACTIVATE)
            self._acquisition.call_async(ChangeState.Request(transition=off))
            time.sleep(_ANSWER_S)

    def _contract(self) -> None:
        now_s = self.now_s()
        count = round(now_s * self._rate_hz) - self._produced
        if count > 0:
            block = self.produce(now_s, count)
            self._sensor.publish(Float32MultiArray(data=messages.floats(block, "f")))
            self._produced += count

    def _press_buttons(self) -> None:
        driver = self.driver
        if driver is None:
            return
        if driver.device != self._device or self.count_publishers("driver_state") > 1:
            self.failure = InputError(
                f"another robot is running in {self.get_namespace()}; the demo will not enable it"
            )
        elif not self._decoding:
            self._ask_for_model()
        elif driver.stop.effect == Effect.DISABLE and driver.stop.cause != "disabled":
            self._enable.call_async(SetBool.Request(data=True))

    def _ask_for_model(self) -> None:
        if self._loading is None and self._load_model.service_is_ready():
            self._loading = self._load_model.call_async(LoadModel.Request(path=self._model_path))
        elif self._loading and self._loading.done() and not self._loading.result().success:
            self.failure = InputError(self._loading.result().message)

    def _on_driver(self, message: msg.DriverState) -> None:
        self.driver = message

    def _on_intent(self, message: msg.Intent) -> None:
        self._decoding = True
        self.on_intent(message)
