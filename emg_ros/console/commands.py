"""What the page's buttons do."""

import asyncio
import contextlib
import json
import math
import time
from collections.abc import Collection, Coroutine
from pathlib import Path
from typing import Any, Protocol

from emg_ros.calibration.plan import PLANS
from emg_ros.console import facts, guide
from emg_ros.console.attendance import Attendance
from emg_ros.console.calibration import PROTOCOLS, Calibration, Realignment
from emg_ros.console.graph import KEEP_SERVICE, GraphClient, Values
from emg_ros.console.mapping import Mapping
from emg_ros.console.mapping_jobs import MockTrial, Saving
from emg_ros.console.meshes import Meshes
from emg_ros.console.practice import Practice
from emg_ros.console.state import StateCache
from emg_ros.console.status import Status
from emg_ros.errors import InputError

_OLDEST_VIEW_S = 2.0
_FAREWELL_S = 0.3
_KEEPING_S = 30.0
_WATCHED = {"shared_control": "control", "driver": "driver"}  # nodes, and the part that each sends


class ConsoleJob(Protocol):
    """Something that has the wearer make gestures, and so keeps the robot disabled."""

    doing: str

    def view(self) -> dict[str, Any]: ...

    async def run(self) -> None: ...


class CommandHandler:
    def __init__(
        self, cache: StateCache, mock_cache: StateCache, graph: GraphClient, folder: Path
    ) -> None:
        self.cache, self._mock_cache, self.graph, self._folder = cache, mock_cache, graph, folder
        self._jobs: dict[str, ConsoleJob] = {}  # the latest for each view
        self._tasks: dict[str, asyncio.Task[Any]] = {}
        self._cancelled: dict[str, asyncio.Task[Any]] = {}
        self._running = ""
        self._parameters: dict[str, Values] = {}  # by node, as last read
        self._meshes = Meshes()
        self._attendance = Attendance()
        self._pages: Collection[str] = ()

    async def do(self, command: str, request: dict[str, Any]) -> str:
        """Gives the graph's answer. Raises InputError with a refusal."""
        match command:
            case "estop":
                if isinstance(self._busy(), MockTrial):
                    self._start("end", self._cancel("job"))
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
            case "keep":
                if not self.graph.serves(KEEP_SERVICE):
                    raise InputError(f"no recorder serves {KEEP_SERVICE} in {self.graph.namespace}")
                return await self.graph.trigger(KEEP_SERVICE, _KEEPING_S)
            case "sensor":
                self.cache.sensor = {name: request.get(name) is True for name in self.cache.sensor}
            case "suggest":
                return self._suggest()
            case "try_mapping":
                mapping = await self._new_mapping(request)
                self._mock_cache.forget()
                await self._begin("mapping", MockTrial(self.graph, self._mock_cache, mapping))
            case "save_mapping":
                mapping = await self._new_mapping(request)
                await self._begin("mapping", Saving(self.graph, self.cache, self._folder, mapping))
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
                if not isinstance(self._busy(), Saving):  # which is brief, and must be whole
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
        if not pages and isinstance(self._busy(), MockTrial):
            self._start("end", self._cancel("job"))
        for node, part in _WATCHED.items():
            if not self.cache.fresh(part):  # it may come back with others
                self.cache.current.discard(node)
            elif pages and node not in self.cache.current:
                self._start(node, self._read_parameters(node))
        unjudged = not (self.cache.model or self.cache.fresh("intent"))
        if pages and unjudged and self.cache.fresh("samples") and self.cache.signal_check.due:
            self._start("signal", self._check_signal())

    @property
    def shown(self) -> StateCache:
        """Whose robot the page draws: the graph's, or the mock's while that is tried."""
        job = self._busy()
        return self._mock_cache if isinstance(job, MockTrial) and job.started else self.cache

    def view(self) -> dict[str, Any]:
        cache, mapping, job = self.cache, self._mapping(), self._busy()
        jobs = {name: one.view() for name, one in self._jobs.items()}
        view = cache.view() | jobs
        if job and cache.fresh("driver") and view["status"]["kind"] == "disabled":
            advice = "The robot is kept disabled meanwhile."
            view["status"] = Status("disabled", job.doing.capitalize(), advice)
        acting = mapping
        if isinstance(job, MockTrial) and job.started:
            view["mock"], acting = self._mock_cache.view(), mapping.with_mapping(job.mapping)
        control, part = self.shown.fresh("control"), ""
        if control and mapping.control.get("carrier.switch"):
            part = "base" if control["selection"] == "base" else "arm"
        recorder = cache.report("recorder")
        return view | {
            "namespace": self.graph.namespace,
            "gestures": acting.in_effect(part),
            "part": part,
            "tables": mapping.view(),
            "guide": guide.steps(cache, mapping, jobs),
            "bounds": facts.bounds(mapping.driver),
            "sleep": facts.sleep(self.shown, cache.last_valid, acting.control),
            "sensor": cache.sensor,
            "can_keep": self.graph.serves(KEEP_SERVICE),
            "last_bag": recorder["facts"].get("last_bag", "") if recorder else "",
            "protocol": mapping.protocol,
            "movements": {name: PLANS[name].movements for name in PROTOCOLS}
            | {"gestures": mapping.mapped or PLANS["gestures"].movements},
            "repetitions": {name: PLANS[name].repetitions for name in PROTOCOLS},
            "busy": self._running if job else "",
        }

    def download(self, name: str) -> str | None:
        saving, practice = self._jobs.get("mapping"), self._jobs.get("practice")
        if name == "configuration.yaml":
            return saving.text or None if isinstance(saving, Saving) else None
        return practice.download(name) if isinstance(practice, Practice) else None

    async def meshes(self) -> bytes:
        if self.cache.fresh("driver") and "driver" not in self._parameters:
            await self._read_parameters("driver")
        driver = self._parameters.get("driver", {})
        if self.shown is not self.cache:
            driver = driver | {"hardware": "mock"}
        files = (self.shown.robot or {}).get("meshes", [])
        return await self._meshes.get(files, facts.urdf_address(driver))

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

    def _mapping(self) -> Mapping:
        control, driver = (self._parameters.get(node, {}) for node in _WATCHED)
        return Mapping(control, driver, self.cache.fresh("driver"), self.cache.last_valid)

    async def _new_mapping(self, request: dict[str, Any]) -> Values:
        """It takes the place of one that is being tried."""
        mapping = self._mapping().read(request)
        if isinstance(self._busy(), MockTrial):
            await self._cancel("job")
        self._check_free()
        return mapping

    def _suggest(self) -> str:
        """A mapping for an arm, as JSON."""
        from emg_ros.commissioning.gestures import map_gestures  # slow to import

        mapping = self._mapping()
        has_gripper = "gripper" in mapping.view()["choices"]["gestures"]
        free = [name for name in mapping.gestures if name != mapping.control.get("sleep.label")]
        found = map_gestures(free, has_gripper=has_gripper)
        actions = {f"gestures.{name}": action for name, action in found.actions.items()}
        return json.dumps({"actions": actions, "selections": found.selections})

    async def _read_parameters(self, node: str) -> None:
        self.cache.current.add(node)  # first, so that a change meanwhile is not missed
        try:
            self._parameters[node] = await self.graph.parameters(node)
        except InputError:
            self.cache.current.discard(node)

    async def _check_signal(self) -> None:
        if verdicts := await self.cache.signal_check.judge(envelope=self.cache.sensor["envelope"]):
            self.cache.post("quality", verdicts)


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
