"""Starting rclpy, and spinning its executor."""

import contextlib
import itertools
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from emg_ros.errors import InputError
from emg_ros.nodes.support._rclpy_compat import LOCAL_DISCOVERY, CheapestExecutor
from emg_ros.yaml_files import check_limits

_WAKE_S, _LONG_SPIN_S = 0.05, 60.0
_NO_LOG_FILE = "--disable-external-lib-logs"  # ROS would write it on the caller's thread

log = logging.getLogger(__name__)


@contextlib.contextmanager
def ros(arguments: Sequence[str] = ()) -> Iterator[Any]:
    """Start rclpy, without its signal handlers, and give the cheapest executor that there is."""
    check_parameter_files(arguments)
    _warn_of_open_discovery()
    try:
        words = ["--ros-args", _NO_LOG_FILE, *arguments]
        rclpy.init(args=words, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start: {str(error).splitlines()[0]}") from None
    executor = CheapestExecutor()
    try:
        yield executor
    finally:
        for node in executor.get_nodes():
            executor.remove_node(node)
            node.destroy_node()
        executor.shutdown()
        rclpy.try_shutdown()


def spin_a_while(executor: Any) -> None:
    """Cheaper than `spin_once` for each event. `spin` without a timeout can hang."""
    executor.spin_until_future_complete(Future(), timeout_sec=_WAKE_S)


def spin_until(executor: Any, node: Any, done: Callable[[], bool]) -> None:
    """For long runs, since the events executor leaks 32 bytes in each `spin_a_while`.

    `done` is asked between callbacks, on a timer of the node.
    """
    future, clock = Future(), Clock(clock_type=ClockType.STEADY_TIME)
    timer = node.create_timer(
        _WAKE_S, lambda: future.set_result(None) if done() else None, clock=clock
    )
    while not future.done():
        executor.spin_until_future_complete(future, timeout_sec=_LONG_SPIN_S)
    timer.cancel()


def _warn_of_open_discovery() -> None:
    if os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST":
        for name, value in LOCAL_DISCOVERY.items():
            if os.environ.get(name) != value:
                log.warning("other machines can reach this ROS unless you set %s=%s", name, value)


def check_parameter_files(ros_arguments: Sequence[str]) -> None:
    """ROS reads the files of `--params-file` itself, and sets no limits."""
    for flag, name in itertools.pairwise(ros_arguments):
        if flag == "--params-file" and not Path(name).is_fifo():  # a pipe can be read only once
            check_limits(Path(name))
