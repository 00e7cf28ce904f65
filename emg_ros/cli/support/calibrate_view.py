"""A calibration's cues, in the terminal or for the console."""

import contextlib
import json
import math
import select
import sys
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from emg_ros.calibration.protocol import Protocol
from emg_ros.text import printable

_COLOURS = {"ready": "yellow", "go": "green", "reach": "green", "hold": "green", "turn": "green"}
_WIDTH = 72
_ANSWER_S = 10.0


@contextlib.contextmanager
def view(protocol: Protocol) -> Iterator[Callable[[], None]]:
    """A panel that redraws itself on a terminal, and otherwise one line for each cue."""
    shown: object = None
    console = Console(stderr=True)
    screen = Live(console=console, auto_refresh=False, redirect_stdout=False, transient=True)

    def show() -> None:
        nonlocal shown
        cue = protocol.cue
        state = cue.phase, cue.movement, math.ceil(round(cue.left_s, 3)) * screen.is_started
        if state == shown:
            return
        shown = state
        if screen.is_started:
            screen.update(_panel(protocol, state[2]), refresh=True)
        else:
            for line in filter(None, (cue.note, _order(protocol))):
                print(printable(line), file=sys.stderr)

    with screen if sys.stderr.isatty() else contextlib.nullcontext():
        yield show


@contextlib.contextmanager
def event_view(protocol: Protocol) -> Iterator[Callable[[], None]]:
    """For the console: the cue and the effort, after each frame."""
    shown = -1

    def show() -> None:
        nonlocal shown
        if shown != len(protocol.frames):
            shown = len(protocol.frames)
            done = [take.movement for take in protocol.takes]
            instruction = protocol.plan.instruction_for(protocol.cue.movement)
            emit(
                stage="guiding",
                cue=vars(protocol.cue) | {"instruction": instruction},
                protocol=protocol.plan.kind,
                effort=protocol.effort,
                done=done,
                repetitions=protocol.plan.repetitions,
                wanted=protocol.plan.wanted,
            )

    yield show


def ask(question: str) -> bool:
    """False without a terminal, or without a prompt answer, so that no script waits for ever."""
    if sys.platform == "win32" or not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    print(f"{question} [y/N, {_ANSWER_S:g} s] ", end="", file=sys.stderr, flush=True)
    if select.select([sys.stdin], [], [], _ANSWER_S)[0]:
        return sys.stdin.readline().strip().lower() in ("y", "yes")
    print(file=sys.stderr)
    return False


def emit(**news: object) -> None:
    print(json.dumps(news), flush=True)


def _order(protocol: Protocol) -> str:
    if protocol.cue.order:
        return protocol.cue.order
    if protocol.cue.phase == "rest" and protocol.plan.kind == "in-hand":
        return "Hold the object lightly, and keep still"
    movement = protocol.cue.movement
    instruction = protocol.plan.instruction_for(movement)
    # These two differ from all that came before, so the wearer must know before the cue.
    notice = f" ({instruction})" if movement in protocol.plan.extras else ""
    return {
        "rest": "Relax, and keep still",
        "ready": f"Stay relaxed. Next: {movement}{notice}",
        "go": f"Now: {movement}, {instruction}",
        "relax": "Relax",
        "done": "Done",
    }[protocol.cue.phase]


def _panel(protocol: Protocol, left_s: int) -> Panel:
    cue = protocol.cue
    colour = _COLOURS.get(cue.phase, "cyan")
    style = f"bold {colour}" + (" reverse" if cue.phase == "go" else "")
    lines = [
        Text.assemble((f" {_order(protocol)} ", style)),
        Text(str(left_s or ""), "bold"),
        Text(printable(cue.note), "red"),
    ]
    body = Text("\n", justify="center").join(lines)
    done = f"{len(protocol.takes)} of {protocol.total} done. Ctrl-C stops"
    return Panel(body, subtitle=done, border_style=colour, width=_WIDTH, padding=(1, 2, 0, 2))
