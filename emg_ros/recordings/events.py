"""A file of the times at which the hand grasped and released."""

import csv
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from emg_ros.errors import InputError, error_context
from emg_ros.files import read_text
from emg_ros.labels import GRASP, RELEASE
from emg_ros.recordings.closure import CLOSED, CLOSURE, MOVED
from emg_ros.recordings.recording import REST, Recording

MOTION = "motion"  # the fingers set off; it may come before each grasp
Event = tuple[int, str, str]  # the line, the kind, and the time as written


def with_events(recording: Recording, path: Path) -> Recording:
    """Labelled `grasp` from each grasp to its release, and `rest` elsewhere, with its closure."""
    rate_hz, last, previous = recording.layout.rate_hz, -1, RELEASE
    closure = np.zeros(len(recording))
    with error_context(path):
        events = _events(read_text(path))
        if sum(kind != MOTION for _, kind, _ in events) < 2:
            raise InputError("there is no grasp with its release")
        for line, kind, text in events:
            with error_context(f"line {line}"):
                due = RELEASE if previous == GRASP else GRASP
                if kind != due and (previous, kind) != (RELEASE, MOTION):
                    raise InputError(f"a {due} is due, not {kind!r}")
                if (sample := _sample(text, rate_hz, len(recording))) <= last:
                    raise InputError(f"{text} s is not after the event before it")
            if previous == MOTION:
                closure[last:sample] = np.linspace(MOVED, CLOSED, sample - last + 2)[1:-1]
            closure[sample:], last, previous = kind == GRASP, sample, kind
    labels = np.where(closure == 1, GRASP, REST)
    return replace(recording, labels=labels, targets=recording.targets | {CLOSURE: closure})


def _events(text: str) -> list[Event]:
    lines = text.lower().split("\n")
    first = next((index for index, line in enumerate(lines) if _is_header(line)), None)
    if first is None:
        raise InputError("no line names the columns 'grasp,release' or 'time,event'")
    delimiter = max(",;\t", key=lines[first].count)
    reader = csv.reader([""] * first + lines[first:], delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [c.strip() for c in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    (_, header), *rows = [(line, row) for line, row in rows if any(row)]
    events = []
    for line, row in rows:
        if any(row[len(header) :]):
            raise InputError(f"line {line}: there are more cells than columns")
        cells = dict(zip(header, row + [""] * len(header), strict=False))
        if GRASP in cells and RELEASE in cells:
            kinds = filter(cells.get, (MOTION, GRASP, RELEASE))
            events += [(line, kind, cells[kind]) for kind in kinds]
        else:
            events.append((line, cells.get("event", ""), cells.get("time", "")))
    return events


def _is_header(line: str) -> bool:
    names = {cell.strip().strip('"') for cell in re.split("[,;\t]", line)}
    return {GRASP, RELEASE} <= names or {"time", "event"} <= names


def _sample(text: str, rate_hz: float, length: int) -> int:
    try:
        time_s = float(text.replace(",", "."))
    except ValueError:
        time_s = math.nan
    if not 0 <= time_s <= length / rate_hz:
        raise InputError(f"{text!r} is no time in the recording's 0 to {length / rate_hz:g} s")
    return round(time_s * rate_hz)
