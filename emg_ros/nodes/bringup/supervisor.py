"""Starts a planned graph's processes, and ends them: the driver first."""

import logging
import signal
import subprocess
import sys
import time
from typing import IO

from emg_ros.interpreter import module_command
from emg_ros.nodes.bringup.plan import GraphPlan
from emg_ros.nodes.bringup.process import Interrupt
from emg_ros.nodes.support.output import output_that_never_blocks

_GRACE_S = 4.0

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, graph: GraphPlan, output: IO[bytes] | None = None) -> None:
        self._graph, self._output = graph, output
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._reported: set[str] = set()

    def __enter__(self) -> "Supervisor":
        for process in self._graph.processes:
            # In a session of its own, so that Ctrl-C reaches only us, and we choose the order.
            self._children[process.name] = subprocess.Popen(
                [*module_command("emg_ros"), *process.arguments],
                stdin=subprocess.DEVNULL,
                stdout=self._output,
                stderr=self._output,
                start_new_session=True,
            )
        return self

    def __exit__(self, *error: object) -> None:
        *others, last = self._children.values()
        for children in ([last], others):
            for child in children:
                child.terminate()
                child.send_signal(signal.SIGCONT)
            deadline_s = time.monotonic() + _GRACE_S
            for child in children:
                try:
                    child.wait(max(0.0, deadline_s - time.monotonic()))
                except subprocess.TimeoutExpired:
                    child.kill()
                    child.wait()

    def exit_code(self) -> int | None:
        """None while the graph should go on."""
        for process in self._graph.processes:
            code = self._children[process.name].poll()
            if code is not None and process.name not in self._reported:
                if process.ends_graph(code):
                    return code
                self._reported.add(process.name)
                log.warning("the %s process ended with code %d", process.name, code)
        return 1 if self._graph.is_over(self._reported) else None


def run_graph(graph: GraphPlan) -> int:
    interrupt = Interrupt()
    with Supervisor(graph) as supervisor, output_that_never_blocks():
        print(graph.announcement, file=sys.stderr)
        while not interrupt:
            if (code := supervisor.exit_code()) is not None:
                return code
            time.sleep(0.02)
    return 0
