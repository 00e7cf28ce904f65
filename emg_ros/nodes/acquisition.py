"""Publishes a source's samples."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import std_msgs.msg
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import TimeReference

from emg_ros.channels import Layout
from emg_ros.msg import EmgSamples
from emg_ros.nodes.base import EmgNode, Health, NodeSettings
from emg_ros.nodes.support import messages
from emg_ros.settings import setting
from emg_ros.sources.acquirer import ENDED, Acquirer, Samples
from emg_ros.sources.source import SOURCES
from emg_ros.stops import NO_STOP, Effect, Stop

_LAST_BLOCK_S = 0.5  # for the reading to end; a slow sensor stops in the background
_FIRST_SAMPLES_S = 3.0  # from when a publisher appears on `sensor`
_NO_LISTENER = Stop(Effect.PAUSE, "no_listener", "the replay waits for every decoder's model")
_BEST_EFFORT = QoSProfile(depth=messages.STREAM.depth, reliability=ReliabilityPolicy.BEST_EFFORT)


@dataclass(frozen=True)
class AcquisitionSettings(NodeSettings):
    source: str = setting("replay", "The source of samples. Its settings go under its name.")
    stall_s: float = setting(0.5, "Silence after which a source is reopened.", "s", low=0.05)
    decoders: int = setting(
        1,
        "A replay waits until this many decoders have a model. It is set automatically to the "
        "number of decoders in the graph.",
        low=0,
    )
    options: Any = None


class AcquisitionNode(EmgNode):
    """Reads a source, numbers its samples, and reconnects it when it is lost.

    Publishes:
        samples (EmgSamples): Blocks of samples.
        clock/reply (sensor_msgs/TimeReference): The time of the clock that stamps the samples.

    Subscribes:
        sensor (a std_msgs array): Your EMG, if the source is `topic`.
        clock/request (sensor_msgs/TimeReference): Shared control's question for that time.
    """

    kind = "acquisition"
    Settings = AcquisitionSettings
    part = ("source", SOURCES)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._acquirer: Acquirer | None = None
        self._previous: Acquirer | None = None
        self._attached = ExitStack()
        self._layout: Layout | None = None
        self._message = EmgSamples()
        self._ticks_since_end = self._reported_lost = 0
        self._unpublished_s = time.monotonic()  # when `sensor` last had no publisher
        self._publisher = self.create_publisher(EmgSamples, "samples", messages.STREAM)
        self._clock_publisher = self.create_publisher(TimeReference, "clock/reply", 1)
        self.listen(TimeReference, "clock/request", self._tell_time, messages.LATEST)
        self.every(0.1, self._supervise)

    def configure(self) -> None:
        self._attached.close()
        self._source = SOURCES.find(self.settings.source)(self.settings.options)
        self._source.attach(self)
        self._attached.callback(self._source.detach)

    def listen_to_sensor(self, array_type: str, callback: Any, best_effort: bool) -> Any:
        """Subscribe to `sensor` for a source, which may not import ROS itself."""
        kind = getattr(std_msgs.msg, array_type)
        qos = _BEST_EFFORT if best_effort else messages.STREAM
        return self.create_subscription(kind, "sensor", self.while_active(callback), qos)

    def activate(self) -> None:
        self._ticks_since_end = self._reported_lost = 0

    def deactivate(self, stop: Stop) -> None:
        if self._acquirer:
            self._acquirer.close(_LAST_BLOCK_S)
            self._previous = self._acquirer
        self._acquirer = None
        self._publish_stop(stop)

    def on_shutdown(self, state: Any) -> Any:
        result = super().on_shutdown(state)
        if self._previous:
            self._previous.close()
        return result

    def health(self) -> Health:
        if self._acquirer is None:
            return _NO_LISTENER, "", {}
        facts: dict[str, object] = {
            "source": self.settings.source,
            "samples": self._acquirer.received,
            "samples_lost": self._acquirer.lost,
        }
        lost, self._reported_lost = self._acquirer.lost - self._reported_lost, self._acquirer.lost
        stop = self._stop(self._acquirer)
        if lost and not stop:
            stop = Stop(Effect.PAUSE, "gap", f"{lost} samples were lost")
            self.get_logger().warning(stop.detail, throttle_duration_sec=10)
        return stop, "streaming", facts

    def _tell_time(self, request: TimeReference) -> None:
        """With this, shared control knows the age of a stamp without a clock that agrees."""
        if not self.simulated_time and self._message.run_id:
            messages.write_stamp(request.time_ref, self.now_ns())
            request.source = str(self._message.run_id)
            self._clock_publisher.publish(request)

    def _supervise(self) -> None:
        if self._acquirer is None:
            self._start()
        elif self._acquirer.stop.cause == ENDED:
            self.log_change(NO_STOP, self._acquirer.stop.detail)
            self._ticks_since_end += 1
            self.finished = self._ticks_since_end > 10  # the rest of the graph catches up
        elif self._awaits_publisher(self._acquirer):
            self.log_change(NO_STOP, f"waiting for samples on {self.resolve_topic_name('sensor')}")
        elif (stop := self._stop(self._acquirer)).cause != "no_samples":
            self.log_change(stop, f"streaming from {self.settings.source}")

    def _awaits_publisher(self, acquirer: Acquirer) -> bool:
        """The user's own node may start later than this one. No sensor is lost then."""
        if acquirer.received or self.settings.source != "topic":
            return False
        if not self.count_publishers(self.resolve_topic_name("sensor")):
            self._unpublished_s = time.monotonic()
        return time.monotonic() - self._unpublished_s < _FIRST_SAMPLES_S

    def _start(self) -> None:
        if self._previous and self._previous.busy:
            return
        # A replay can wait, so that not one of its samples is missed.
        if not self._source.is_recording or self._listeners() >= self.settings.decoders:
            self._acquirer = Acquirer(
                self._source,
                self.settings.stall_s,
                self._publish,
                self._publish_stop,
                real_time=not self.get_parameter("use_sim_time").value,
            )

    def _stop(self, acquirer: Acquirer) -> Stop:
        """The acquirer's, or better the source's own reason for its silence."""
        if (stop := acquirer.stop) and (reason := self._source.explain_silence()):
            return Stop(stop.effect, "sensor_lost", reason)
        return stop

    def _listeners(self) -> int:
        """How many features nodes take the samples."""
        listeners = self.get_subscriptions_info_by_topic(self._publisher.topic_name)
        makers = {
            (maker.node_namespace, maker.node_name)
            for topic, types in self.get_topic_names_and_types()
            if "emg_ros/msg/EmgFeatures" in types
            for maker in self.get_publishers_info_by_topic(topic)
        }
        return len(makers & {(one.node_namespace, one.node_name) for one in listeners})

    def _publish(self, samples: Samples) -> None:
        message = self._message
        if samples.layout is not self._layout:
            self._layout = samples.layout
            messages.write_layout(message, samples.layout)
        messages.write_stamp(message.header.stamp, self.now_ns() - round(1e9 * samples.age_s))
        message.run_id, message.first_sample = samples.run_id, samples.first_sample
        message.data = messages.floats(samples.values, "f")
        self._publisher.publish(message)

    def _publish_stop(self, stop: Stop) -> None:
        message = EmgSamples(run_id=self._message.run_id)
        messages.write_stamp(message.header.stamp, self.now_ns())
        messages.write_stop(message.stop, stop)
        self._publisher.publish(message)
