"""Delsys's CSV exports. Each channel has its own rate, so the columns end on different rows."""

import re

import numpy as np

from emg_ros.channels.names import kind_of
from emg_ros.errors import InputError
from emg_ros.recordings.columns import timing
from emg_ros.recordings.columns.table import Column, ColumnTable, keep_to_marked, titled
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import Dialect, find_dialect
from emg_ros.recordings.reader import Reader, RecordingFile

_LABEL = re.compile(r"Label: (.+?) Sampling frequency: (\S+) .*? Unit: (.*?) ?Domain Unit")
_HERTZ = re.compile(r"\(?([0-9][0-9.,]*) ?Hz\)?")


class EmgWorksReader(Reader):
    """Delsys EMGworks's CSV export. The EMG channels of one rate are read."""

    # Perhaps a `Label:` line for each channel; then `X[s]` before each channel's title.
    marker = r"X ?\[s\]"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        header = file.find(self.marker) or 0
        dialect = find_dialect(file.head[header:])
        described = {m[1]: m for line in file.head[:header] if (m := _LABEL.search(line[:500]))}
        columns = []
        for title in dialect.split(file.head[header]):
            column = titled(title)
            if match := described.get(title):
                column = Column(title, match[3], rate_hz=float(match[2].replace(",", ".")))
            columns.append(_with_kind(column, *column.name.rpartition(":")[::2]))
        return [_read(file, dialect, columns, header + 1)]


class DiscoverReader(Reader):
    """Delsys Trigno Discover's CSV export. The EMG channels of one rate are read."""

    # Three lines of facts; rows of sensors, modes and titles; perhaps of rates and periods.
    marker = "Application:.*Trigno"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        if (facts := file.find("Collection Length")) is None:
            raise InputError("this Trigno Discover export lacks its 'Collection Length' line")
        start = facts + 4
        start += sum(bool(re.search(r"[0-9] ?(Hz|s)\b", line)) for line in file.head[start:][:2])
        dialect = find_dialect(file.head[start:])
        sensors, _, titles, hertz = map(dialect.split, file.head[facts + 1 : facts + 5])
        columns, sensor = [], ""
        for place, title in enumerate(titles):
            sensor = "".join(sensors[place : place + 1]) or sensor
            column = titled(_HERTZ.sub("", title))  # version 1.4 has the rate in the title
            column = _with_kind(column, sensor, column.name)
            column.name = f"{sensor}: {column.name}" if title else ""
            if match := _HERTZ.search(title + " " + "".join(hertz[place : place + 1])):
                column.rate_hz = float(match[1].replace(",", "."))
            columns.append(column)
        return [_read(file, dialect, columns, start)]


def _with_kind(column: Column, sensor: str, channel: str) -> Column:
    """Users name the sensors as they like. Only an ECG sensor calls its channel EMG wrongly."""
    column.kind = kind_of(channel.strip(), column.unit) if column.name else "other"
    if column.kind == "emg" and re.search(r"\bE[CK]G\b", sensor):
        column.kind = "other"
    return column


def _read(file: RecordingFile, dialect: Dialect, columns: list[Column], start: int) -> ColumnTable:
    keep_to_marked(columns)
    signals, clock_hz = [], None
    for column in Body(file, dialect, columns, start, ragged=True).read():
        if column.values.dtype.kind == "f":
            filled = np.flatnonzero(~np.isnan(column.values))
            column.values = column.values[: filled[-1] + 1 if len(filled) else 0]
        if column.kind != "clock":
            column.rate_hz = column.rate_hz or clock_hz
            signals.append(column)
        elif len(column.values):
            clock_hz = timing.rate_from(timing.steps_s(column))
    return ColumnTable(signals)
