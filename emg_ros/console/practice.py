"""One of `emg-ros trial`'s screen tests, with a person in the loop."""

import asyncio
import json
import random
from typing import Any

from emg_ros.closed_loop import make_task
from emg_ros.closed_loop.result import as_csv
from emg_ros.console.state import StateCache
from emg_ros.errors import InputError
from emg_ros.labels import WAKE

_POLL_S = 0.02
_MOST_TRIALS = 999


class Practice:
    """Decisions are taken with their own stamps, so neither a slow page nor we change a score."""

    doing = "practising"

    def __init__(self, cache: StateCache, request: dict[str, Any]) -> None:
        decision, trials = cache.fresh("intent"), request.get("trials")
        if decision is None or not decision.valid:
            raise InputError("no gestures are being decoded; check the sensor, or calibrate")
        if trials is not None and not (type(trials) is int and 1 <= trials <= _MOST_TRIALS):
            raise InputError(f"the number of trials must be from 1 to {_MOST_TRIALS}")
        self._decisions, self._seed = cache.decisions, random.randrange(10**6)
        self._model = cache.model
        classes = list(decision.probabilities)
        if decision.can_wake:
            classes.remove(WAKE)  # it cannot be held
        self._task = make_task(str(request.get("task")), classes, self._seed, trials)

    def view(self) -> dict[str, Any]:
        return self._task.view() | {"scores": self._task.scores(), "model": self._model}

    async def run(self) -> None:
        self._decisions.clear()
        while not self._task.done:
            await asyncio.sleep(_POLL_S)
            while self._decisions:
                self._task.step(*self._decisions.popleft())

    def download(self, name: str) -> str | None:
        task = self._task
        if name == "practice.json":
            about = {"trial": task.name, "seed": self._seed, "complete": task.done}
            return json.dumps(about | task.scores(), indent=2)
        return as_csv(task.rows) if name == "practice.csv" and task.rows else None
