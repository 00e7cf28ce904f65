"""Runs nodes in this process until it is told to stop, and stops the device first."""

import atexit
import contextlib
import os
import signal
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rclpy.parameter import Parameter

from emg_ros.errors import error_context
from emg_ros.nodes.base import ALL_KINDS, EmgNode, kind_of, node_class
from emg_ros.nodes.bringup.configuration import Parameters
from emg_ros.nodes.bringup.real_time import collecting_between_callbacks, raise_priority
from emg_ros.nodes.support.executor import ros, spin_until
from emg_ros.nodes.support.output import output_that_never_blocks

_LINGER_S = 0.2  # the last messages, which say stop, are lost if their process ends at once


class Interrupt:
    """True once SIGINT, SIGTERM or SIGHUP has come, or the given parent process has gone."""

    def __init__(self, parent_pid: int | None = None) -> None:
        self.signal = 0
        self._parent_pid = parent_pid
        self._first_parent_pid = os.getppid()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._on_signal)
                # Python puts the default back as it exits, and a second signal would then kill it.
                atexit.register(signal.signal, number, signal.SIG_IGN)
        if parent_pid is not None:
            try:
                os.kill(parent_pid, 0)
            except ProcessLookupError:
                self.signal = signal.SIGHUP

    def __bool__(self) -> bool:
        orphaned = self._parent_pid is not None and os.getppid() != self._first_parent_pid
        return bool(self.signal) or orphaned

    @property
    def suspended(self) -> bool:
        """Whether the given parent process is stopped, as by Ctrl-Z."""
        if self._parent_pid is None:
            return False
        try:
            status = Path(f"/proc/{self._parent_pid}/stat").read_bytes()
        except OSError:
            return False
        return status.rpartition(b") ")[2].startswith(b"T")

    def _on_signal(self, number: int, frame: object) -> None:
        self.signal = number


def run_nodes(
    parameters: Parameters, namespace: str, ros_arguments: Sequence[str], parent_pid: int | None
) -> None:
    """Run each node that `parameters` names."""
    classes = {name: node_class(name) for name in parameters}
    interrupt = Interrupt(parent_pid)  # only now, so that no signal waits for the slow imports
    with (
        output_that_never_blocks(),
        ros(ros_arguments) as executor,
        contextlib.ExitStack() as shutdowns,
    ):
        shutdowns.callback(time.sleep, _LINGER_S)
        nodes = []
        # In this order, the driver is the first to shut down.
        for name in sorted(classes, key=lambda name: ALL_KINDS.index(kind_of(name))):
            if interrupt:
                return
            with error_context(name):
                given = parameters[name].items()
                node = classes[name](
                    namespace=namespace,
                    cli_args=_remapping(name, namespace),
                    parameter_overrides=[Parameter(k, value=_one_type(v)) for k, v in given],
                )
                shutdowns.callback(node.on_shutdown, None)
                _autostart(node, interrupt)
            nodes.append(node)
        for node in nodes:
            executor.add_node(node)
        if priority := max(node.get_parameter_or("priority").value or 0 for node in nodes):
            raise_priority(priority)
        collect = shutdowns.enter_context(collecting_between_callbacks())

        def done() -> bool:
            collect()
            suspended = interrupt.suspended
            for node in nodes:
                node.on_suspended(suspended)
            return bool(interrupt) or any(node.finished for node in nodes)

        if not interrupt:
            spin_until(executor, nodes[0], done)


def _remapping(name: str, namespace: str) -> list[str]:
    """A further pair has a namespace of its own, and shares the graph's samples."""
    pair, outer = name.rpartition("/")[0], namespace.rstrip("/")
    rules = ["-r", f"__ns:={outer}/{pair}", "-r", f"samples:={outer}/samples"]
    return ["--ros-args", *rules] if pair else []


def _autostart(node: EmgNode, interrupt: Interrupt) -> None:
    if node.get_parameter("autostart").value:
        for transition in (node.trigger_configure, node.trigger_activate):
            if interrupt:  # no device is opened after Ctrl-C
                return
            transition()
            if node.failure:
                raise node.failure


def _one_type(value: Any) -> Any:
    """A ROS array has one type, and YAML gives two for `[0, 0.5]`."""
    mixed = isinstance(value, list) and any(isinstance(item, float) for item in value)
    return [float(item) for item in value] if mixed else value
