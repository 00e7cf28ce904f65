"""BIOPAC AcqKnowledge: its own .acq files, and its exports as text and for MATLAB."""

import re
import warnings

from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.recordings.columns.table import (
    Column,
    ColumnTable,
    Event,
    check_size,
)
from emg_ros.recordings.columns.timing import period_to_rate_hz
from emg_ros.recordings.columns.variables import Variables, texts_in
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import find_dialect
from emg_ros.recordings.reader import Reader, RecordingFile, library_errors

_MOST_COMPRESSED = 1100  # zlib's limit


class AcqReader(Reader):
    """BIOPAC's `.acq` files, labelled by their markers. It needs the extra `formats`."""

    title = "BIOPAC"
    # The revision, the header's length and the number of channels, in either byte order.
    signature = rb"\0\0([\x1e-\xff]\0\0\0..\0\0[^\0]\0|\0\0\0[\x1e-\xff](\0\0)?..\0[^\0])"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        library = optional("bioread.reader", "formats").Reader
        with library_errors("bioread") as errors, file.path.open("rb") as opened:
            if (described := library.read_headers(opened).datafile) is None:
                raise ValueError(errors[0] if errors else "no header")
            count = sum(channel.point_count for channel in described.channels)
            check_size(count, 1)
            if count > file.path.stat().st_size * (
                _MOST_COMPRESSED if described.is_compressed else 1
            ):
                raise ValueError("it states more samples than it can hold")
            opened.seek(0)
            graph = library.read(opened).datafile
        if errors:
            warnings.warn(f"parts of the file were skipped ({errors[0][:100]})", stacklevel=1)
        columns = [
            Column(
                channel.name.strip(), channel.units, "", channel.data, channel.samples_per_second
            )
            for channel in graph.channels
        ]
        events = [  # those on a channel come from analyses, and `apnd` starts a segment
            Event(mark.sample_index / graph.samples_per_second, 0, mark.text)
            for mark in graph.event_markers or ()
            if mark.text and mark.channel_number is None and mark.type_code != "apnd"
        ]
        return [ColumnTable(columns, events=events)]


class BiopacTextReader(Reader):
    """BIOPAC AcqKnowledge's text export.

    Like the export for MATLAB, it has been tried only on files made to its layout.
    """

    # The period, the number of channels, two lines for each, `CH1 CH2 ...`, and their lengths.
    marker = r"[0-9.,e+-]+ ?[a-zµ]+/sample\b"

    def recognises(self, file: RecordingFile) -> bool:
        return super().recognises(file) and file.find("[0-9]+ channels?") is not None

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        top = (file.find("[0-9]+ channels?") or 0) + 1
        lines = [line.strip(' \t\n,;"') for line in file.head]
        header = top + 2 * int(lines[top - 1].split()[0])
        if not re.search(r"\bCH[0-9]", "".join(lines[header : header + 1])):
            raise InputError(f"line {header + 1}: expected the titles CH1, CH2, ...")
        columns = [Column(lines[place], lines[place + 1]) for place in range(top, header, 2)]
        if not lines[header].startswith("CH"):  # the time, in a unit that the period makes needless
            columns.insert(0, Column("time", kind="status"))
        has_lengths = re.fullmatch(r"[1-9][0-9]*([\t,; ]+[0-9]+)*", lines[header + 1])
        start = header + (2 if has_lengths else 1)
        dialect = find_dialect(file.head[start:])
        period = lines[file.find(self.marker) or 0].partition("/")[0]
        return [ColumnTable(Body(file, dialect, columns, start).read(), period_to_rate_hz(period))]


def read_variables(variables: Variables) -> list[ColumnTable] | None:
    """`data` is samples by channels, and `isi` the interval between samples."""
    if not {"data", "labels", "isi"} <= variables.keys():
        return None
    names = texts_in(variables["labels"])
    units = texts_in(variables.get("units")) or [""] * len(names)
    data = variables["data"].reshape(len(variables["data"]), -1)
    if not len(names) == len(units) == data.shape[1]:
        return None
    columns = [Column(n, unit, values=v) for n, unit, v in zip(names, units, data.T, strict=True)]
    unit = "".join(texts_in(variables.get("isi_units"))) or "ms"
    return [ColumnTable(columns, period_to_rate_hz(f"{variables['isi'].item()} {unit}"))]
