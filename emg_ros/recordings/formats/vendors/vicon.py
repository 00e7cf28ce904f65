"""Vicon Nexus's CSV export: `Devices`, the rate, then rows of devices, titles and units."""

import itertools
import re
from collections.abc import Callable

from emg_ros.channels.names import kind_of
from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column, ColumnTable, Event, keep_to_marked
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import find_dialect
from emg_ros.recordings.reader import Reader, RecordingFile, is_blank

_SECTION = r"(Devices|Joints|Model Outputs|Segments|Trajectories)[\s\",;]*$"


class ViconReader(Reader):
    """Vicon Nexus's CSV export. The first `Devices` section is read, and events give the labels."""

    def recognises(self, file: RecordingFile) -> bool:
        return file.find(_SECTION) is not None and file.find(r"Frame\W+Sub Frame") is not None

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        starts = re.compile(f'"?{_SECTION}', re.IGNORECASE).match
        sections = {i: m[1].lower() for i, line in enumerate(file.lines()) if (m := starts(line))}
        top = next((i for i, name in sections.items() if name == "devices"), None)
        if top is None:
            raise InputError("this Vicon export has no Devices section, so it holds no EMG")
        stop = min((i for i in sections if i > top), default=None)
        lines = list(itertools.islice(file.lines(), top, min(stop or top + 200, top + 200)))
        dialect = find_dialect(lines[5:])
        rate, devices, titles, units = (dialect.split(line) for line in lines[1:5])

        columns, device = [], ""
        for place, title in enumerate(titles):
            device = "".join(devices[place : place + 1]) or device
            unit = "".join(units[place : place + 1])
            kind = kind_of(title, unit) or kind_of(device) if title else "other"
            # Titles such as `1` or `Fx` repeat from device to device.
            unclear = title and (titles.count(title) > 1 or title.isdigit())
            name = f"{device.rpartition(' - ')[2]}.{title}" if unclear else title
            columns.append(Column(name, unit, kind))
        keep_to_marked(columns)
        Body(file, dialect, columns, top + 5, stop).read()
        events = _events(file, dialect.split, float(columns[0].values[0]))
        return [ColumnTable(columns, float(rate[0].replace(",", ".")), events)]


def _events(
    file: RecordingFile, split: Callable[[str], list[str]], first_frame: float
) -> list[Event]:
    """`Events`, the frame rate, titles, then subject, context, name and time from frame 1."""
    if (top := file.find(r"Events[\s\",;]*$")) is None:
        return []
    start_s = (first_frame - 1) / float(split(file.head[top + 1])[0].replace(",", "."))
    rows = map(split, itertools.takewhile(lambda line: not is_blank(line), file.head[top + 3 :]))
    return [
        Event(float(row[3].replace(",", ".")) - start_s, 0, f"{row[1]} {row[2]}") for row in rows
    ]
