"""A command's link to a graph that is already running: its samples, its robot and its decoder."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.validate_namespace import validate_namespace
from std_srvs.srv import SetBool

from emg_ros import msg
from emg_ros.calibration.feed import Feed
from emg_ros.errors import InputError, UnreachableError
from emg_ros.nodes.support import messages
from emg_ros.nodes.support.executor import ros, spin_a_while
from emg_ros.nodes.support.topic_tracks import age_s
from emg_ros.sources.acquirer import Samples
from emg_ros.srv import LoadModel
from emg_ros.stops import Effect, Stop

_POLL_S = 0.02
_DISCOVERY_S = 1.0  # for a driver to be noticed, once the sensor has been
_ANSWER_S = 10.0
_PATIENCE_S = (1.0, 3.0, 6.0)
_DISOBEDIENCE_S = 1.0
_NO_GRAPH = Stop(Effect.DISABLE, "no_graph", "is the graph running, on this ROS_DOMAIN_ID?")

Link = TypeVar("Link", bound=Node)


class GraphLink(Node):
    """Callbacks run on the link's own thread, so a busy command cannot hold them up."""

    def __init__(self, namespace: str, feed: Feed) -> None:
        super().__init__(f"emg_ros_cli_{os.getpid()}", namespace=namespace)
        self._feed = feed
        self._holding = False
        self._enabled_since_s: float | None = None
        self._enable = self.create_client(SetBool, "enable")
        self._load_model = self.create_client(LoadModel, "load_model")
        self.create_subscription(msg.EmgSamples, "samples", self._on_samples, messages.STREAM)
        self.create_subscription(msg.DriverState, "driver_state", self._on_driver, 10)

    def hold_robot(self) -> bool:
        """Disable the robot, now and whenever it is enabled again. False if there is none yet."""
        self._holding = True
        if not _wait_for(self._has_driver, _DISCOVERY_S):
            return False
        # DDS drops the answer if the driver has not yet found this node, so ask again.
        asked = (self._call(self._enable, SetBool.Request(data=False), s) for s in _PATIENCE_S)
        answer = next((reply for reply in asked if reply is not None), None)
        if answer is None or not answer.success:
            raise self._not_disabled()
        return True

    def check_robot(self) -> None:
        """Raise if the robot stays enabled, although it is being told not to."""
        since_s = self._enabled_since_s
        if since_s is not None and time.monotonic() - since_s > _DISOBEDIENCE_S:
            raise self._not_disabled()

    def load_model(self, path: Path) -> None:
        answer = self._call(self._load_model, LoadModel.Request(path=str(path.resolve())))
        if answer is None:
            raise UnreachableError(f"{path} is saved, but the decoder gave no answer")
        if not answer.success:
            raise InputError(f"{path} is saved, but the decoder refused it: {answer.message}")

    def _has_driver(self) -> bool:
        return bool(self._enable.service_is_ready() or self.count_publishers("driver_state"))

    def _not_disabled(self) -> InputError:
        return InputError(f"the robot in {self.get_namespace()} cannot be disabled; stop it first")

    def _call(self, client: Any, request: Any, timeout_s: float = _ANSWER_S) -> Any:
        """None if there is no answer in time."""
        if not _wait_for(client.service_is_ready, timeout_s):
            return None
        future = client.call_async(request)
        return future.result() if _wait_for(future.done, timeout_s) else None

    def _on_driver(self, message: msg.DriverState) -> None:
        if not (self._holding and message.enabled):
            self._enabled_since_s = None
            return
        self._enable.call_async(SetBool.Request(data=False))
        if self._enabled_since_s is None:
            self._enabled_since_s = time.monotonic()

    def _on_samples(self, message: msg.EmgSamples) -> None:
        samples = read_samples(message)
        if isinstance(samples, Stop):
            self._feed.on_stop(samples)
        else:
            self._feed.on_samples(samples)


def read_samples(message: msg.EmgSamples) -> Samples | Stop:
    """The samples, or why there are none."""
    if stop := messages.read_stop(message.stop):
        return stop
    try:
        layout = messages.read_layout(message)
        values = np.frombuffer(message.data, np.float32).reshape(-1, len(layout.channels))
    except ValueError as error:
        return Stop(Effect.PAUSE, "bad_samples", f"a message is broken: {error}")
    return Samples(
        layout, message.run_id, message.first_sample, values, age_s(message.header.stamp)
    )


@contextlib.contextmanager
def linked(namespace: str, feed: Feed) -> Iterator[GraphLink]:
    """Keep the feed filled from the graph's `samples`."""
    feed.on_stop(_NO_GRAPH)
    with spinning(GraphLink, namespace, feed) as link:
        feed.start()
        yield link


def listener(name: str, namespace: str) -> contextlib.AbstractContextManager[Node]:
    """A plain node, on a thread of its own."""
    return spinning(lambda place, _: Node(name, namespace=place), namespace, None)


@contextlib.contextmanager
def spinning(
    kind: Callable[[str, Any], Link], namespace: str, part: Any, ros_arguments: Sequence[str] = ()
) -> Iterator[Link]:
    """Start ROS, and run `kind(namespace, part)` on a thread of its own."""
    namespace = "/" + namespace.strip("/")
    try:
        validate_namespace(namespace)
    except InvalidNamespaceException:
        raise InputError(f"{namespace!r} is no ROS namespace") from None
    closing = threading.Event()
    with ros(ros_arguments) as executor:
        link = kind(namespace, part)
        executor.add_node(link)

        def spin() -> None:
            while not closing.is_set():
                try:
                    spin_a_while(executor)
                except Exception as error:  # one odd message must not end the link, or its stop
                    link.get_logger().error(repr(error), throttle_duration_sec=5)

        thread = threading.Thread(target=spin, name="graph link", daemon=True)
        thread.start()
        try:
            yield link
        finally:
            closing.set()
            thread.join()


def _wait_for(condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(_POLL_S)
    return True
