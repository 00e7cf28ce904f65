"""Noraxon's CSV export: a row of keys, a row of their values, and then a table."""

import numpy as np

from emg_ros.recordings.columns.table import ColumnTable
from emg_ros.recordings.delimited.dialect import split
from emg_ros.recordings.formats.plain import read_table
from emg_ros.recordings.reader import Reader, RecordingFile


class NoraxonReader(Reader):
    """Noraxon's CSV export, labelled by its column `Activity`.

    It has been tried only on files made to this layout.
    """

    marker = r"(?=.*\bfrequency\b).*\bbegin_time\b"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        top = file.find(self.marker) or 0
        delimiter = max(";\t,", key=file.head[top].count)
        table = read_table(file, top + 2)
        keys, values = (split(line, delimiter) for line in file.head[top : top + 2])
        facts = dict(zip(keys, values, strict=False))
        if facts.get("frequency"):
            table.rate_hz = float(facts["frequency"].replace(",", "."))
        for column in table.columns:
            if column.name == "value":  # a file for each signal
                column.name, column.unit = facts.get("name") or column.name, facts.get("units", "")
            elif column.values.dtype == object:  # an activity is named on its first row alone
                rows = np.where(
                    [bool(c.strip()) for c in column.values], np.arange(len(column.values)), 0
                )
                column.values = column.values[np.maximum.accumulate(rows)]
        return [table]
