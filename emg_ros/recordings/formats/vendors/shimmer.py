"""Shimmer's exports. A signal may be there twice: calibrated, and in counts."""

import re

from emg_ros.channels.names import kind_of
from emg_ros.recordings.columns.table import Column, ColumnTable, keep_to_marked
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import find_dialect
from emg_ros.recordings.formats.plain import read_table
from emg_ros.recordings.reader import Reader, RecordingFile

_FORMS = r"((UN)?CAL|RAW)([\t,;]((UN)?CAL|RAW))+[\t,;]?$"


class ShimmerReader(Reader):
    """Shimmer's CSV export. The calibrated EMG channels are read, and the stamps give the rate.

    It has been tried only on files made to this layout.
    """

    # Titles such as `<device>_<signal>_CAL`, or a row for each of those parts; then the units.
    marker = rf".*(Timestamp|EMG_CH[12])\w*_(UN)?CAL\b|{_FORMS}"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        if (forms := file.find(_FORMS)) is None or forms < 2:
            columns = read_table(file).columns
        else:
            dialect = find_dialect(file.head[forms + 2 :])
            rows = zip(*map(dialect.split, file.head[forms - 2 : forms + 2]), strict=False)
            columns = [Column("_".join(row[:3]).strip("_"), row[3].strip("*")) for row in rows]
            Body(file, dialect, columns, forms + 2).read()
        names = {column.name for column in columns}
        for column in columns:
            twin = re.sub("_(UNCAL|RAW)$", "_CAL", column.name)
            # Users name their devices as they like, so only the signal's own name counts.
            signal = re.search(r"(EMG|ExG[12])_CH[12].*", column.name, re.IGNORECASE)
            if twin != column.name and twin in names:
                column.kind = "other"
            else:
                kind = kind_of(column.name, column.unit)
                column.kind = "emg" if signal else "other" if kind == "emg" else kind
        keep_to_marked(columns)
        return [ColumnTable(columns)]
