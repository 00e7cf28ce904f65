"""Motion Analysis's .anc text: facts, then rows of names, rates and ranges, then counts."""

from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column, ColumnTable
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import find_dialect
from emg_ros.recordings.reader import Reader, RecordingFile


class AncReader(Reader):
    """Motion Analysis's `.anc` text, in counts. It has been tried only on files made to this
    layout.
    """

    marker = r"File_Type:\W+Analog R/C ASCII"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        if (top := file.find(r"Name\b")) is None:
            raise InputError("this .anc file lacks its 'Name' line")
        dialect = find_dialect(file.head[top + 3 :])
        names, rates = (dialect.split(line)[1:] for line in file.head[top : top + 2])
        columns = [Column("time", "s", "clock")]
        columns += [Column(name, "counts") for name in names if name]
        rate_hz = max(float(rate.replace(",", ".")) for rate in rates if rate)
        return [ColumnTable(Body(file, dialect, columns, top + 3).read(), rate_hz)]
