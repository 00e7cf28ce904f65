"""Keeping other work off the nodes' path: other processes, and the garbage collector."""

import contextlib
import gc
import logging
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

_NICE = -10
_YOUNG_PERIOD_S, _FULL_PERIOD_S = 1.0, 60.0

log = logging.getLogger(__name__)


def raise_priority(priority: int) -> None:
    """For every thread, since those of DDS carry the messages. Later threads inherit it."""
    threads = [int(path.name) for path in Path("/proc/self/task").glob("*")] or [0]
    try:
        for thread in threads:
            with contextlib.suppress(ProcessLookupError):
                os.sched_setscheduler(thread, os.SCHED_RR, os.sched_param(priority))
    except (AttributeError, OSError):
        instead = "it runs at the usual priority"
        with contextlib.suppress(OSError):
            for thread in threads:
                os.setpriority(os.PRIO_PROCESS, thread, _NICE)
            instead = f"it runs at nice {_NICE}"
        log.warning(
            "real-time priority is refused, so %s; raise `ulimit -r` to %d", instead, priority
        )


@contextlib.contextmanager
def collecting_between_callbacks() -> Iterator[Callable[[], None]]:
    """Call what this gives while no callback runs. It never looks at what start-up made."""
    young_s = full_s = time.monotonic()

    def collect() -> None:
        nonlocal young_s, full_s
        now_s = time.monotonic()
        if now_s - full_s > _FULL_PERIOD_S:
            young_s = full_s = now_s
            gc.collect()
        elif now_s - young_s > _YOUNG_PERIOD_S:
            young_s = now_s
            gc.collect(0)

    gc.freeze()
    gc.disable()
    try:
        yield collect
    finally:
        gc.unfreeze()  # or the nodes outlive Python, and Fast DDS can hang as the process exits
        gc.enable()
