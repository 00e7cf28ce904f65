"""Calibrating and realigning, as jobs that the page starts and watches."""

import asyncio
import contextlib
import json
import signal
import time
from pathlib import Path
from typing import Any

from emg_ros.calibration.plan import PAPERS, make_plan
from emg_ros.console.graph import GraphClient
from emg_ros.errors import InputError
from emg_ros.interpreter import module_command

_SWITCHES = ("ring", "envelope", "accept-faults", "wake", "other")
PROTOCOLS = ("gestures", "proportional", *PAPERS)
_FITTING_S = 120.0  # for the decoder to answer, once it has listened


class Calibration:
    """Runs `emg-ros calibrate --graph`. In a process of its own, training cannot delay a stop."""

    doing = "calibrating"

    def __init__(self, graph: GraphClient, folder: Path, request: dict[str, Any]) -> None:
        kind, movements = request.get("protocol", "gestures"), request.get("movements", [])
        if kind not in PROTOCOLS:
            raise InputError(f"the protocol must be one of {', '.join(PROTOCOLS)}")
        if not isinstance(movements, list) or not all(isinstance(name, str) for name in movements):
            raise InputError("the movements must be a list of names")
        wake, other = bool(request.get("wake")), bool(request.get("other"))
        repetitions = request.get("repetitions")
        plan = make_plan(kind, movements, wake=wake, other=other, repetitions=repetitions)
        model = folder.resolve() / time.strftime("calibration-%F-%H%M%S.model")
        self._words = [
            *("calibrate", "--graph", "--events", f"--namespace={graph.namespace}"),
            *(f"--output={model}", f"--recording={model.with_suffix('.csv')}"),
            *(f"--protocol={kind}", f"--repetitions={plan.repetitions}"),
            *(f"--{name}" for name in _SWITCHES if request.get(name)),
            *(f"--{name}={request[name]}" for name in ("contact", "pose") if request.get(name)),
            *("--", *movements),
        ]
        self._keys: asyncio.StreamWriter | None = None
        self._state: dict[str, Any] = {"stage": "starting", "movements": tuple(plan.wanted)}
        self._state["by_key"] = request.get("contact") == "key"

    def view(self) -> dict[str, Any]:
        return self._state

    def press_key(self) -> None:
        """The hand touches the object, or lets it go."""
        if self._keys and not self._keys.is_closing():
            self._keys.write(b"\n")

    async def run(self) -> None:
        pipe = asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(
            *(*module_command("emg_ros"), *self._words),
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            start_new_session=True,
        )
        assert process.stdout
        assert process.stderr
        self._keys = process.stdin
        errors = asyncio.ensure_future(process.stderr.read())
        try:
            await self._follow(process.stdout)
        except asyncio.CancelledError:
            self._state["stage"] = "cancelling"
            with contextlib.suppress(ProcessLookupError):
                process.send_signal(signal.SIGTERM)  # it keeps what it has recorded
            await self._follow(process.stdout)
            await process.wait()
            self._state["stage"] = "cancelled"
            raise
        lines = (await errors).decode(errors="replace").splitlines()
        self._state["warnings"] = _said("warning", lines)
        if code := await process.wait():
            reasons = _said("error", lines) or [f"the calibration ended with code {code}"]
            self._state |= {"stage": "failed", "message": reasons[-1]}
        else:
            self._state["stage"] = "done"

    async def _follow(self, output: asyncio.StreamReader) -> None:
        async for line in output:
            if line.startswith(b"{"):
                self._state |= json.loads(line)


class Realignment:
    """The decoder does the work. This only asks, and counts the time down."""

    doing = "realigning"

    def __init__(self, graph: GraphClient) -> None:
        self._graph = graph
        self._state: dict[str, Any] = {"stage": "starting"}
        self._end_s = 0.0

    def view(self) -> dict[str, Any]:
        left_s = max(0.0, self._end_s - time.monotonic())
        return self._state | {"realigning": True, "left_s": left_s}

    async def run(self) -> None:
        try:
            found = await self._graph.parameters("decoder", "realign_s")
            length_s = found.get("realign_s", 0.0)
            self._state = {"stage": "listening", "length_s": length_s}
            self._end_s = time.monotonic() + length_s
            message = await self._graph.trigger("realign", length_s + _FITTING_S)
            self._state = {"stage": "done", "message": message}
        except InputError as error:
            self._state = {"stage": "failed", "message": str(error)}


def _said(kind: str, lines: list[str]) -> list[str]:
    prefix = f"emg-ros: {kind}: "
    return [line.removeprefix(prefix) for line in lines if line.startswith(prefix)]
