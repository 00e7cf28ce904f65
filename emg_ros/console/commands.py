"""What the page's buttons do."""

import asyncio
import contextlib
import math
import time
from collections.abc import Collection, Coroutine
from pathlib import Path
from typing import Any, Protocol

from emg_ros.calibration.plan import PLANS
from emg_ros.console.attendance import Attendance
from emg_ros.console.calibration import PROTOCOLS, Calibration, Realignment
from emg_ros.console.graph import GraphClient
from emg_ros.console.practice import Practice
from emg_ros.console.state import StateCache
from emg_ros.console.status import Status
from emg_ros.errors import InputError

_OLDEST_VIEW_S = 2.0
_FAREWELL_S = 0.3


class ConsoleJob(Protocol):
    """Something that has the wearer make gestures, and so keeps the robot disabled."""

    doing: str

    def view(self) -> dict[str, Any]: ...

    async def run(self) -> None: ...


class CommandHandler:
    def __init__(self, cache: StateCache, graph: GraphClient, folder: Path) -> None:
        self.cache, self.graph, self._folder = cache, graph, folder
        self._jobs: dict[str, ConsoleJob] = {}  # the latest for each view
        self._tasks: dict[str, asyncio.Task[Any]] = {}
        self._cancelled: dict[str, asyncio.Task[Any]] = {}
        self._running = ""
        self._gestures: dict[str, str] | None = None
        self._carrier: dict[str, Any] = {}  # shared control's settings of that name
        self._attendance = Attendance()
        self._pages: Collection[str] = ()

    async def do(self, command: str, request: dict[str, Any]) -> str:
        """Gives the graph's answer. Raises InputError with a refusal."""
        match command:
            case "estop":
                return await self.graph.trigger("estop")
            case "reset":
                _check_seen(request)
                return await self.graph.trigger("reset")
            case "enable":
                _check_seen(request)
                self._check_free()
                pages = [str(request["page"])] if "page" in request else self._pages
                answer = await self.graph.enable(True)
                self._attendance.begin(pages)
                return answer
            case "disable":
                return await self.graph.enable(False)
            case "assist":
                level = _number(request, "level")
                if not 0 <= level <= 1:
                    raise InputError("the level must be from 0 to 1")
                await self.graph.set_parameter("shared_control", "assistance.level", level)
            case "strictness":
                await self.graph.set_parameter("decoder", "strictness", _number(request, "level"))
            case "freeze":
                frozen = request.get("frozen") is True
                await self.graph.set_parameter("decoder", "adaptation.frozen", frozen)
            case "reset_adaptation":
                return await self.graph.trigger("reset_adaptation")
            case "calibrate":
                await self._begin("calibration", Calibration(self.graph, self._folder, request))
            case "contact":
                if not isinstance(job := self._busy(), Calibration):
                    raise InputError("no calibration is running")
                job.press_key()
            case "realign":
                await self._begin("calibration", Realignment(self.graph))
            case "practise":
                await self._begin("practice", Practice(self.cache, request))
            case "cancel":
                if isinstance(self._busy(), Realignment):
                    raise InputError("the decoder cannot be interrupted while it realigns")
                await self._cancel("job")
            case _:
                raise InputError(f"there is no command {command!r}")
        return ""

    def tick(self, pages: Collection[str]) -> None:
        """Call often, with the names of the pages that are open."""
        driver, attendance, self._pages = self.cache.fresh("driver"), self._attendance, pages
        attendance.follow(driver)
        abandoned = attendance.abandoned(pages)
        if (self._busy() or abandoned) and driver and driver.enabled:
            self._start("hold", self.graph.enable(False))
        if attendance.enable_id and not abandoned:
            self.graph.attend(attendance.enable_id)
        if not self.cache.fresh("control"):
            self._gestures = None
        elif self._gestures is None and pages:
            self._start("gestures", self._ask_for_gestures())

    def view(self) -> dict[str, Any]:
        view = self.cache.view() | {name: job.view() for name, job in self._jobs.items()}
        job, driver = self._busy(), self.cache.fresh("driver")
        if job and driver and view["status"]["kind"] == "disabled":
            advice = "The robot is kept disabled meanwhile."
            view["status"] = Status("disabled", job.doing.capitalize(), advice)
        return view | {
            "namespace": self.graph.namespace,
            **self._mapping(),
            "movements": {name: PLANS[name].movements for name in PROTOCOLS}
            | {"gestures": self._mapped() or PLANS["gestures"].movements},
            "repetitions": {name: PLANS[name].repetitions for name in PROTOCOLS},
            "busy": self._running if job else "",
        }

    def download(self, name: str) -> str | None:
        job = self._jobs.get("practice")
        return job.download(name) if isinstance(job, Practice) else None

    async def close(self) -> None:
        if self._attendance.responsible:
            with contextlib.suppress(asyncio.TimeoutError):  # the driver then notices the silence
                await asyncio.wait_for(_quietly(self.graph.enable(False)), _FAREWELL_S)
        for name in list(self._tasks):
            await self._cancel(name)

    def _busy(self) -> ConsoleJob | None:
        running = "job" in self._tasks and not self._tasks["job"].done()
        return self._jobs[self._running] if running else None

    def _check_free(self) -> None:
        if job := self._busy():
            raise InputError(f"not while {job.doing}")

    async def _begin(self, name: str, job: ConsoleJob) -> None:
        self._check_free()
        if self.cache.fresh("driver"):
            await self.graph.enable(False)
        self._check_free()  # another browser may have been quicker
        self._jobs[name], self._running = job, name
        self._start("job", job.run())

    def _start(self, name: str, work: Coroutine[Any, Any, Any]) -> None:
        """Unless the last of that name is still running."""
        if name in self._tasks and not self._tasks[name].done():
            work.close()
        else:
            self._tasks[name] = asyncio.create_task(_quietly(work))

    async def _cancel(self, name: str) -> None:
        if task := self._tasks.get(name):
            if self._cancelled.get(name) is not task:  # twice would cut its clean-up short
                self._cancelled[name] = task
                task.cancel()
            await asyncio.wait([task])

    def _mapped(self) -> list[str]:
        """Every gesture that has an action."""
        carrier = [*_table(self._carrier, "carrier.gestures."), self._carrier.get("carrier.switch")]
        return list(dict.fromkeys(filter(None, [*(self._gestures or ()), *carrier])))

    def _mapping(self) -> dict[str, Any]:
        """What each gesture does now, and which of an arm and its base it would move."""
        switch, control = self._carrier.get("carrier.switch"), self.cache.fresh("control")
        if not (switch and control):
            return {"gestures": self._gestures or {}, "part": ""}
        part = "base" if control["selection"] == "base" else "arm"
        table = _table(self._carrier, "carrier.gestures.") if part == "base" else self._gestures
        return {"gestures": (table or {}) | {switch: "switch"}, "part": part}

    async def _ask_for_gestures(self) -> None:
        self._carrier = await self.graph.parameters("shared_control", "carrier.")
        found = await self.graph.parameters("shared_control", "gestures.")
        self._gestures = _table(found, "gestures.")


def _table(values: dict[str, Any], prefix: str) -> dict[str, str]:
    return {
        name.removeprefix(prefix): str(to) for name, to in values.items() if name.startswith(prefix)
    }


async def _quietly(work: Coroutine[Any, Any, Any]) -> None:
    with contextlib.suppress(InputError):  # it is tried again, or has put the reason in its view
        await work


def _number(request: dict[str, Any], name: str) -> float:
    value = request.get(name)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(f"{name} must be a number")
    return float(value)


def _check_seen(request: dict[str, Any]) -> None:
    """A press that the network has held up must not start a robot later."""
    if not math.isclose(_number(request, "seen_s"), time.monotonic(), abs_tol=_OLDEST_VIEW_S):
        raise InputError("the page was out of date; look, and press again")
