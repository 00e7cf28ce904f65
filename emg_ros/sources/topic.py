"""Samples that another node publishes on `sensor`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_ros.channels import Layout
from emg_ros.channels.array_layout import array_block
from emg_ros.errors import InputError, unknown
from emg_ros.settings import setting
from emg_ros.sources.backlog import Backlog
from emg_ros.sources.source import Block, PlainSettings, Source

_WHOLE = [f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)]
ARRAY_TYPES = [f"{element}MultiArray" for element in ("Float32", "Float64", *_WHOLE)]


@dataclass(frozen=True)
class TopicSettings(PlainSettings):
    type: str = setting(
        ARRAY_TYPES[0], "The message type: any `MultiArray` of numbers in `std_msgs`."
    )
    best_effort: bool = setting(
        False, "Subscribe with best effort, as a best-effort publisher requires."
    )


class TopicSource(Source):
    """Samples that another node publishes on `sensor`, in the graph's namespace.

    ```yaml
    topic: {channels: 8, rate_hz: 1000.0, type: Int16MultiArray, best_effort: true}
    ```

    A message holds any number of whole samples, one after another. If its layout has two
    dimensions, and the first is labelled as channels (`ch`, `channels`) or the second as samples
    (`time`, `chunk`), the values are read channel after channel instead. A layout that states
    another number of channels is a fault.

    The stream has no count, so a best-effort publisher can lose messages unseen. Prefer a reliable
    one. The log says if a publisher's type or reliability does not fit. The source is tested
    against real publishers.
    """

    Settings = TopicSettings
    needs_node = True
    layout: Layout

    def __init__(self, options: TopicSettings) -> None:
        self.type = options.type.removeprefix("std_msgs/").removeprefix("msg/")
        if self.type not in ARRAY_TYPES:
            raise unknown("topic.type", options.type, ARRAY_TYPES)
        self.layout = options.layout("topic")
        self._backlog, self._best_effort = Backlog(options.rate_hz), options.best_effort

    def attach(self, node: Any) -> None:
        self._node = node
        self._sensor = node.listen_to_sensor(self.type, self._on_message, self._best_effort)

    def detach(self) -> None:
        self._node.destroy_subscription(self._sensor)

    def explain_silence(self) -> str:
        for publisher in self._node.get_publishers_info_by_topic(topic := self._sensor.topic_name):
            if publisher.topic_type != f"std_msgs/msg/{self.type}":
                return f"{topic} carries {publisher.topic_type}, but topic.type is {self.type}"
            if publisher.qos_profile.reliability.name == "BEST_EFFORT" and not self._best_effort:
                return f"{topic} has a best-effort publisher: set topic.best_effort"
        return ""

    def feed(self, values: np.ndarray, layout: Any = None) -> None:
        """Take a message's values, and its `MultiArrayLayout` if it has one. On any thread."""
        try:
            self._backlog.put(array_block(values, layout, len(self.layout.channels)))
        except InputError as error:
            self._backlog.fail(str(error))

    def open(self) -> Layout:
        self._backlog = Backlog(self.layout.rate_hz)
        return self.layout

    def read(self, timeout_s: float) -> Block | None:
        return self._backlog.take(timeout_s)

    def _on_message(self, message: Any) -> None:
        self.feed(np.frombuffer(message.data, message.data.typecode), message.layout)
