"""A key and an LSL marker stream, as witnesses of contact. Each is read on a thread."""

import contextlib
import itertools
import os
import select
import sys
import threading
import time
from collections.abc import Callable, Iterator

from emg_ros.calibration.timeline import Track
from emg_ros.errors import InputError, UnreachableError
from emg_ros.plugins import optional

_POLL_S = 0.05


@contextlib.contextmanager
def from_key(track: Track) -> Iterator[None]:
    """Space or Enter, once at the contact and once at the release. A pipe may send lines."""
    if sys.platform == "win32" or sys.stdin is None:
        raise InputError("--contact key needs a Unix terminal")
    keyboard, states = sys.stdin.fileno(), itertools.cycle((1.0, 0.0))

    def read() -> None:
        if select.select([keyboard], [], [], _POLL_S)[0]:
            now_s, keys = time.monotonic(), os.read(keyboard, 64)
            for _ in range(keys.count(b" ") + keys.count(b"\n")):
                track.add(now_s, next(states))
            time.sleep(0 if keys else _POLL_S)  # at its end, a pipe is always ready

    with _unbuffered(keyboard), _repeating(read):
        yield


@contextlib.contextmanager
def from_lsl(track: Track, name: str, wait_s: float) -> Iterator[None]:
    pylsl = optional("pylsl", "lsl")
    found = [one for one in pylsl.resolve_streams(min(wait_s, 1.0)) if one.name() == name]
    if len(found) != 1:
        raise UnreachableError(
            f"--contact needs one LSL stream called {name!r}; found {len(found)}"
        )
    inlet = pylsl.StreamInlet(found[0], processing_flags=pylsl.proc_clocksync)
    try:
        inlet.open_stream(wait_s)
        inlet.time_correction(wait_s)
    except RuntimeError as error:  # the base of pylsl's errors
        raise UnreachableError(f"the LSL stream {name!r} does not answer: {error}") from None

    def read() -> None:
        try:
            values, stamp_s = inlet.pull_sample(_POLL_S)
        except RuntimeError:  # the protocol then says that it sees no contact
            time.sleep(_POLL_S)
            return
        if values:
            track.add_marker(time.monotonic() - (pylsl.local_clock() - stamp_s), values[0])

    with _repeating(read):
        yield


@contextlib.contextmanager
def _repeating(step: Callable[[], None]) -> Iterator[None]:
    done = threading.Event()

    def run() -> None:
        while not done.is_set():
            step()

    thread = threading.Thread(target=run, name="contact", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextlib.contextmanager
def _unbuffered(keyboard: int) -> Iterator[None]:
    """A terminal would hold each key back until Enter."""
    import termios
    import tty

    with contextlib.ExitStack() as stack:
        if os.isatty(keyboard):
            before = termios.tcgetattr(keyboard)
            stack.callback(termios.tcsetattr, keyboard, termios.TCSAFLUSH, before)
            tty.setcbreak(keyboard)
        yield
