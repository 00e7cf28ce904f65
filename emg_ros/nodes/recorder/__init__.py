"""Keeps the last minute of a graph, and saves it as a bag: on request, and after every latch."""

import contextlib
import importlib.util
import math
import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message
from std_srvs.srv import Trigger

from emg_ros.errors import InputError
from emg_ros.msg import DriverState
from emg_ros.nodes.base import EmgNode, Health, NodeSettings
from emg_ros.nodes.recorder import bags
from emg_ros.nodes.recorder.history import History
from emg_ros.nodes.recorder.topics import Topic, recorded_topics
from emg_ros.nodes.support._rclpy_compat import no_qos_warnings
from emg_ros.nodes.support.slow_service import SlowService
from emg_ros.settings import setting
from emg_ros.stops import NO_STOP, Effect, Stop

_AFTER_LATCH_S = 1.0  # so that the bag also shows how the robot stopped
_NO_LIBRARY = "no bag can be saved without rosbags; run: pip install rosbags"


@dataclass(frozen=True)
class RecorderSettings(NodeSettings):
    priority: int = 0  # no setting, since it must never preempt the other nodes
    enabled: bool = setting(True, "If false, a graph starts no recorder.")
    folder: str = setting("", "Where bags go. If empty, `emg_ros/bags` in ROS's home, `~/.ros`.")
    fault_bags: int = setting(
        20, "How many of the bags that latches save are kept; 0 saves none.", low=0, high=10_000
    )
    pairs: tuple[str, ...] = setting(
        (), "The names of further decoders. They are set automatically."
    )


class RecorderNode(EmgNode):
    """Keeps the last minute of the graph, and saves it as a bag on request and after every latch.

    It only listens, in a process of its own. See docs/how-to/report-a-problem.md.

    Services:
        save_last_minute (std_srvs/Trigger): Saves a bag, and answers with its path.
    """

    kind = "recorder"
    Settings = RecorderSettings
    settings: RecorderSettings

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._history, self._listening = History(), contextlib.ExitStack()
        self._saving, self._writer = threading.Lock(), ThreadPoolExecutor(1)
        self._job: Future[None] | None = None
        self._latched, self._cause, self._due_s = False, "", math.inf
        self._last_bag = ""
        self._failure = "" if importlib.util.find_spec("rosbags") else _NO_LIBRARY
        SlowService(self, Trigger, "save_last_minute", lambda _: self._save(), str)
        self.every(0.25, self._tick)

    def configure(self) -> None:
        self._folder = bags.choose_folder(self.settings.folder)
        with contextlib.suppress(AttributeError, OSError):  # never preempt a node that is running
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))

    def activate(self) -> None:
        self._history = History()
        for own in recorded_topics(self.settings.pairs):
            topic = own._replace(name=self.resolve_topic_name(own.name))
            keep = partial(self._on_driver if own.kind is DriverState else self._keep, topic)
            subscription = self.create_subscription(
                topic.kind,
                topic.name,
                self.while_active(keep),
                topic.qos,
                raw=True,
                event_callbacks=no_qos_warnings(),
            )
            self._listening.callback(self.destroy_subscription, subscription)

    def deactivate(self, stop: Stop) -> None:
        """Ctrl-C often follows a fault at once, and must not lose its bag."""
        if self._job:
            self._job.result()
        if self._due_s < math.inf:
            self._due_s = math.inf
            self._save_fault(self._cause)
        with self._saving:
            self._listening.close()

    def health(self) -> Health:
        stop = Stop(Effect.LIMIT, "not_saved", self._failure) if self._failure else NO_STOP
        facts = {"last_bag": self._last_bag, "kept_s": f"{self._history.span_s:.0f}"}
        return stop, "keeping the last minute", dict(facts)

    def _keep(self, topic: Topic, data: bytes) -> None:
        self._history.add(topic, data, time.monotonic_ns())

    def _on_driver(self, topic: Topic, data: bytes) -> None:
        self._keep(topic, data)
        stop, before = deserialize_message(data, DriverState).stop, self._latched
        self._latched = stop.effect >= Effect.LATCH
        if self._latched and not before and self.settings.fault_bags and self._due_s == math.inf:
            self._cause, self._due_s = stop.cause or "latch", time.monotonic() + _AFTER_LATCH_S

    def _tick(self) -> None:
        if time.monotonic() >= self._due_s and (self._job is None or self._job.done()):
            self._job, self._due_s = self._writer.submit(self._save_fault, self._cause), math.inf

    def _save_fault(self, cause: str) -> None:
        try:
            self.get_logger().info(f"the minute before the latch is in {self._save(cause)}")
        except InputError as error:
            self.get_logger().warning(str(error))
        bags.delete_old_faults(self._folder, self.settings.fault_bags)

    def _save(self, cause: str = "") -> str:
        """Runs on a thread, so that nothing is missed meanwhile."""
        with self._saving:
            entries = self._history.entries()
            if not (self.active or cause) or not entries:
                raise InputError("the recorder is not active, or has heard nothing yet")
            try:
                path = bags.save(self._folder, self.get_namespace(), cause, entries)
            except InputError as error:
                self._failure = f"the bag was not saved: {error}"
                raise InputError(self._failure) from None
            self._last_bag, self._failure = str(path), ""
            return self._last_bag
