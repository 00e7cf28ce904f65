"""A second shared control and driver, on the robot's mock, that follow the graph's decisions."""

import asyncio
import contextlib
import json
import os
import tempfile
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import IO

from emg_ros.errors import InputError, error_context
from emg_ros.interpreter import module_command
from emg_ros.nodes.base import node_class
from emg_ros.nodes.bringup.configuration import Parameters

# Two levels down, where no console takes its nodes for the graph's own.
MOCK_PLACE = f"console_{uuid.uuid4().hex[:8]}/mock"
_SHARED_TOPICS = ("goals", "goal_poses", "fatigue", "guiding_torque", "quality")
_GRACE_S = 4.0


@dataclass(frozen=True)
class MockProcess:
    process: asyncio.subprocess.Process
    output: IO[bytes]
    enable: Callable[[], Awaitable[None]]

    def check(self) -> None:
        if self.process.returncode is not None:
            self.output.seek(0)
            last_line = self.output.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"the mock has ended: {last_line.removeprefix('emg-ros: error: ')}")


@contextlib.asynccontextmanager
async def mock_process(
    given: Parameters, namespace: str, enable: Callable[[], Awaitable[None]]
) -> AsyncIterator[MockProcess]:
    """`given` are the parameters of the graph's shared control and driver."""
    outer = namespace.rstrip("/")
    parameters, place = await asyncio.to_thread(_for_mock, given, outer), f"{outer}/{MOCK_PLACE}"
    rules = [f"__ns:={place}", *(f"{topic}:={outer}/{topic}" for topic in _SHARED_TOPICS)]
    with tempfile.TemporaryFile() as output:
        process = await asyncio.create_subprocess_exec(
            *(*module_command("emg_ros"), "node", *parameters),
            *("--parameters", json.dumps(parameters), "--namespace", place),
            *("--parent", str(os.getpid()), "--ros-args"),
            *(word for rule in rules for word in ("-r", rule)),
            stdin=asyncio.subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            yield MockProcess(process, output, enable)
        finally:
            with contextlib.suppress(ProcessLookupError, asyncio.TimeoutError):
                process.terminate()
                await asyncio.wait_for(process.wait(), _GRACE_S)
            with contextlib.suppress(ProcessLookupError):
                process.kill()


def _for_mock(given: Parameters, outer: str) -> Parameters:
    def absolute(topic: str) -> str:
        return topic if topic.startswith("/") else f"{outer}/{topic}"

    ordinary = {"autostart": True, "priority": 0}
    control = given["shared_control"] | ordinary
    for role, topic in node_class("shared_control").parse(control).topics.items():
        control[f"inputs.{role}"] = absolute(topic)
    driver = given["driver"] | ordinary | {"hardware": "mock", "hold_to_run.required": False}
    if topic := driver.get("limits.keep_out.topic"):
        driver["limits.keep_out.topic"] = absolute(str(topic))
    with error_context("the robot has no mock"):
        node_class("driver").parse(driver).make_device()
    return {"shared_control": control, "driver": driver}
