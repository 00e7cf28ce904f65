"""Text whose opening lines describe the channels, in place of a header."""

import re

from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column, ColumnTable, numbered
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import find_dialect
from emg_ros.recordings.formats.plain import stated_rate_hz
from emg_ros.recordings.reader import Reader, RecordingFile, is_blank

_CHANNEL = re.compile(
    r"\W*(Channel \w+|Digitals[^:]*): '(.*)', ([0-9]+) values(?:, engineering units: ([^,]*))?",
    re.I,
)


class DataLogReader(Reader):
    """Biometrics DataLOG's text export. Give `--rate` if the file states none."""

    # Biometrics DataLOG: `Channel 1: 'RF', 5681 values, engineering units: mV, ...`.
    marker = _CHANNEL.pattern

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        found = {i: m for i, line in enumerate(file.head) if (m := _CHANNEL.match(line[:500]))}
        columns = [
            Column(m[2], (m[4] or "").strip(" .\n"), "status" if m[1][0] in "Dd" else "")
            for m in found.values()
        ]
        top = max(found) + 1
        dialect = find_dialect(file.head[top:])
        start = top + dialect.first_row
        if dialect.width > len(columns) and file.find("Digital") is not None:
            columns.append(Column("digitals", kind="status"))
        # A slower channel, stretched to the rate of the others, runs on for some rows after them.
        count = max(int(match[3]) for match in found.values())
        filled = (i for i, line in enumerate(file.lines()) if i >= start and not is_blank(line))
        stop = next((i for row, i in enumerate(filled) if row == count), None)
        return [
            ColumnTable(
                Body(file, dialect, columns, start, stop).read(), stated_rate_hz(file.head[:start])
            )
        ]


class BioSppyReader(Reader):
    """BioSPPy's simple text format, which opens with lines of `# Name:= value`."""

    marker = "# Simple Text Format"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        dialect = find_dialect(file.head)
        above = file.head[: dialect.first_row]
        facts = {
            key.strip("# "): value.strip() for key, _, value in (a.partition(":=") for a in above)
        }
        columns = numbered(
            dialect.width, facts.get("Units", "counts" if "Resolution" in facts else "")
        )
        if labels := facts.get("Labels"):
            names = labels.split("\t") if "\t" in labels or dialect.width == 1 else labels.split()
            if len(names) != dialect.width:
                raise InputError(f"it has {len(names)} labels, but {dialect.width} columns")
            columns = [Column(name, columns[0].unit) for name in names]
        return [
            ColumnTable(
                Body(file, dialect, columns, dialect.first_row).read(), stated_rate_hz(above)
            )
        ]
