"""Reads a source on a thread of its own, numbers and times the samples, and reconnects.

A sample's time comes from its count. The count is steered to the host's clock by at most 2 %,
towards the promptest arrivals, and no stamp lies in the future. A delay that never changes, such as
a radio's, cannot be seen and is not in the stamps. A replay, and any source under `use_sim_time`,
is stamped with the ROS time at which each block is read.

A gap makes `first_sample` jump, restarts the window, and pauses the robot until the user rests.
`/diagnostics` counts `samples` and `samples_lost`. There is a gap when:

- the sensor's own count shows a loss. Without a count, a loss shorter than 0.1 s goes unseen;
- more than 1 s of samples is waiting, in which case the oldest are dropped;
- samples stay more than 0.1 s behind their count for 1 s. A lasting delay looks the same, so after
  that gap it no longer shows in the stamps.

If no samples come for `stall_s`, or the link breaks, the robot is disabled and the source is opened
again until it works. A source that has just been opened gets 3 s for its first sample.
"""

import contextlib
import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emg_ros.channels import Layout
from emg_ros.sources.clock import SampleClock
from emg_ros.sources.source import Source, SourceEnded, SourceError
from emg_ros.stops import NO_STOP, Effect, Stop

ENDED = "stream_ended"
_POLL_S = 0.05
_RETRY_S = 0.2
_START_S = 3.0  # opening its port restarts an Arduino, which then takes two seconds
_CLOSE_S = 3.5  # a Trigno base station takes three seconds to stop
_WAITING = Stop(Effect.DISABLE, "no_samples", "no samples have arrived yet")


@dataclass(frozen=True, eq=False)
class Samples:
    layout: Layout
    run_id: int
    first_sample: int
    values: np.ndarray  # samples by channels
    age_s: float = 0.0  # of the newest, when the block arrived


class Acquirer:
    """The callbacks run on the reading thread.

    Without `real_time`, the count of samples says nothing about the time, and all are taken as new.
    """

    def __init__(
        self,
        source: Source,
        stall_s: float,
        on_samples: Callable[[Samples], None],
        on_stop: Callable[[Stop], None],
        *,
        real_time: bool = True,
    ) -> None:
        self.stop = _WAITING
        self.received = self.lost = 0  # samples
        self._source, self._stall_s = source, stall_s
        self._real_time = real_time and not source.is_recording
        self._on_samples, self._on_stop = on_samples, on_stop
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="acquirer", daemon=True)
        self._thread.start()

    @property
    def busy(self) -> bool:
        """Whether it still holds the source. A slow sensor can outlast `close`."""
        return self._thread.is_alive()

    def close(self, timeout_s: float = _CLOSE_S) -> None:
        self._closing.set()
        self._thread.join(timeout_s)

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._stream()
            except SourceEnded as end:
                self._report(Stop(Effect.DISABLE, ENDED, str(end)))
                return
            except Exception as error:  # whatever a sensor's library raises, keep trying
                self._report(Stop(Effect.DISABLE, "sensor_lost", f"the sensor is lost: {error}"))
            finally:  # after the report, since a sensor may be slow to stop
                with contextlib.suppress(Exception):
                    self._source.close()
            self._closing.wait(_RETRY_S)

    def _stream(self) -> None:
        layout = self._source.open()
        run_id, next_sample = random.SystemRandom().randrange(1, 2**32), 0
        clock = SampleClock(layout.rate_hz) if self._real_time else None
        heard_s, patience_s = time.monotonic(), max(self._stall_s, _START_S)
        while not self._closing.is_set():
            block = self._source.read(_POLL_S)
            if block is None:
                if time.monotonic() - heard_s > patience_s:
                    raise SourceError(f"no samples for {patience_s:g} s")
                continue
            heard_s, patience_s = time.monotonic(), self._stall_s
            count = block.lost + len(block.samples)
            age_s, unseen = clock.advance(count, heard_s) if clock and count else (0.0, 0)
            next_sample += block.lost + unseen
            self.lost += block.lost + unseen
            if len(block.samples):
                self.stop = NO_STOP
                self._on_samples(Samples(layout, run_id, next_sample, block.samples, age_s))
                next_sample += len(block.samples)
                self.received += len(block.samples)

    def _report(self, stop: Stop) -> None:
        self.stop = stop
        if not self._closing.is_set():
            self._on_stop(stop)
