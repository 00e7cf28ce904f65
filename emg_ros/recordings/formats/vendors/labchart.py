"""ADInstruments LabChart's exports, as text and for MATLAB. Each block is a recording."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import (
    Column,
    ColumnTable,
    Event,
)
from emg_ros.recordings.columns.timing import period_to_rate_hz
from emg_ros.recordings.columns.variables import Variables, texts_in
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import Dialect, split
from emg_ros.recordings.reader import Reader, RecordingFile, is_blank

_FACT = re.compile(r'\ufeff?"?[^\W\d][\w ]*=')
_KEYS = {"intervall": "interval", "kanaltitel": "channeltitle", "bereich": "range"}
_COMMENT = re.compile(r'"?#(?:\*|[0-9]+) ?')  # on all channels, or on one


class LabChartReader(Reader):
    """ADInstruments LabChart's text export. Each block is a recording, and comments give the
    labels.

    Like the export for MATLAB, it has been tried only on files made to its layout.
    """

    # Lines of `Name=<tab>values`, then rows that may end in a comment; again for each block.
    marker = r'Intervall?="?[\t,;]'

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        tables, facts = [], {}
        top = file.find(self.marker) or 0
        delimiter = file.head[top].partition("=")[2].lstrip('"')[0]  # a tab, unless saved again
        lines = itertools.islice(enumerate(file.lines()), top, None)
        for is_header, group in itertools.groupby(lines, lambda line: bool(_FACT.match(line[1]))):
            if is_header:
                for _, line in group:
                    key, *cells = split(line.lstrip("\ufeff"), delimiter)
                    key = key.lower().rstrip("=")
                    facts[_KEYS.get(key, key)] = cells
            elif table := _block(file, facts, delimiter, group):
                tables.append(table)
        if not tables:
            raise InputError("there are no samples below the header")
        return _labelled_alike(tables)


def _block(
    file: RecordingFile,
    facts: dict[str, list[str]],
    delimiter: str,
    lines: Iterator[tuple[int, str]],
) -> ColumnTable | None:
    opening = list(itertools.islice(itertools.dropwhile(lambda x: is_blank(x[1]), lines), 50))
    if not opening:
        return None
    if not (titles := list(filter(None, facts.get("channeltitle", [])))):
        raise InputError("this LabChart export lacks its 'ChannelTitle=' line")
    rate_hz = period_to_rate_hz(facts["interval"][0])
    events: list[Event] = []
    padding = " \t\n" + delimiter

    def without_comments() -> Iterator[str]:
        for row, (_, line) in enumerate(itertools.chain(opening, lines)):
            if "#" in line and len(parts := _COMMENT.split(line)) > 1:
                events.append(Event(row / rate_hz, 0, parts[-1].strip(padding + '"')))
                line = _before_comment(line, padding) + "\n"
            yield line

    cells = [split(_before_comment(line, padding), delimiter) for _, line in opening]
    decimal = "," if any("," in cell for row in cells for cell in row) else "."
    width = max(len(list(filter(None, row))) for row in cells)
    # A date and a time may stand before the channels.
    clocks = [Column(name, kind="clock") for name in ("date", "time")]
    columns = [Column(title, _unit(facts, place)) for place, title in enumerate(titles)]
    columns = clocks[max(0, 2 - (width - len(titles))) :] + columns
    dialect = Dialect(delimiter, decimal, width, 0)
    Body(file, dialect, columns, opening[0][0], lines=without_comments()).read()
    return ColumnTable(columns, rate_hz, events)


def _before_comment(line: str, padding: str) -> str:
    return _COMMENT.split(line)[0].rstrip(padding)


def _unit(facts: dict[str, list[str]], place: int) -> str:
    """That of a calibration, or else that of the range."""
    named, full_scale = (
        "".join(facts.get(k, [])[place : place + 1]) for k in ("unitname", "range")
    )
    return named.strip("*") or full_scale.partition(" ")[2]


def read_variables(variables: Variables) -> list[ColumnTable] | None:
    """One vector holds everything; `datastart` and `dataend` are channels by blocks, from 1."""
    if {"data_block1", "titles_block1", "ticktimes_block1"} <= variables.keys():
        numbers = itertools.takewhile(lambda n: f"data_block{n}" in variables, itertools.count(1))
        return _labelled_alike([_named_block(variables, f"_block{n}") for n in numbers])
    if not {"data", "datastart", "dataend", "titles", "samplerate"} <= variables.keys():
        return None
    titles, units = texts_in(variables["titles"]), texts_in(variables.get("unittext"))
    data, comments = variables["data"].ravel(), texts_in(variables.get("comtext"))

    def grid(name: str, otherwise: float = 0) -> np.ndarray:
        default = np.full(variables["datastart"].size, otherwise)
        return variables.get(name, default).reshape(len(titles), -1)

    starts, ends, unit_numbers = (
        grid(n).astype(int) for n in ("datastart", "dataend", "unittextmap")
    )
    rates_hz, scales, offsets = grid("samplerate"), grid("scaleunits", 1), grid("scaleoffset")
    if ends.max() > len(data) or (ends - starts).clip(0).sum() > len(data):
        raise InputError("'datastart' and 'dataend' do not fit 'data'")
    marks = variables.get("com", np.empty(0)).reshape(-1, 5)  # channel, block, tick, type, text
    tables = []
    for block in np.flatnonzero((starts > 0).any(axis=0)):
        columns = []
        for channel in np.flatnonzero(starts[:, block] > 0):
            at = channel, block
            values = (data[starts[at] - 1 : ends[at]] + offsets[at]) * scales[at]
            unit = units[unit_numbers[at] - 1] if unit_numbers[at] > 0 else ""
            columns.append(Column(titles[channel], unit, "", values, float(rates_hz[at])))
        events = [
            Event(tick / variables["tickrate"].flat[block], 0, comments[int(text) - 1])
            for _, _, tick, _, text in marks[marks[:, 1] == block + 1]
        ]
        tables.append(ColumnTable(columns, events=events))
    return _labelled_alike(tables)


def _named_block(variables: Variables, block: str) -> ColumnTable:
    """The export of LabChart before 7.2, and its simple form since."""
    titles, times_s = texts_in(variables["titles" + block]), variables["ticktimes" + block].ravel()
    units = texts_in(variables.get("units" + block)) or [""] * len(titles)
    rows = zip(titles, units, variables["data" + block].reshape(len(titles), -1), strict=True)
    columns = [Column(title, unit, values=values) for title, unit, values in rows]
    ticks = variables.get("comtick" + block, np.empty(0)).ravel()
    marks = zip(ticks, texts_in(variables.get("comtext" + block)), strict=False)
    events = [Event(tick * (times_s[1] - times_s[0]), 0, text) for tick, text in marks]
    return ColumnTable([*columns, Column("time", "s", "time", times_s)], events=events)


def _labelled_alike(tables: list[ColumnTable]) -> list[ColumnTable]:
    """Blocks can only be joined if all have labels, or none."""
    if any(table.events for table in tables):
        for table in tables:
            table.events = table.events or [Event(0, 0, "")]
    return tables
