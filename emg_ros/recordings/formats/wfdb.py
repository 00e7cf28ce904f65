"""PhysioNet's WFDB records: a .hea file that describes the signals in the files beside it."""

from pathlib import Path

from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.recordings.columns.table import Column, ColumnTable, check_size
from emg_ros.recordings.reader import Reader, RecordingFile


class WfdbReader(Reader):
    """PhysioNet's WFDB records, by the `.hea` file or its signal file. It needs the extra
    `formats`.

    This is the only format that is recognised by its name. Annotations are not read.
    """

    title = "WFDB"

    def recognises(self, file: RecordingFile) -> bool:
        return file.path.suffix == ".hea" or is_signal_file(file.path)

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        library, path = optional("wfdb", "formats"), file.path.absolute()
        name = str(path.with_suffix(""))
        header = library.rdheader(name)
        per_frame = sum(getattr(header, "samps_per_frame", None) or [header.n_sig])
        check_size((header.sig_len or 0) * per_frame, 1)
        for signal_file in getattr(header, "file_name", None) or ():
            if not (path.parent / signal_file).is_file():
                raise InputError(f"its signal file {signal_file} is not beside it")
        if not header.n_sig:
            raise InputError("the record has no signals")
        record = library.rdrecord(name, smooth_frames=False, return_res=32)
        columns = []
        for place, values in enumerate(record.e_p_signal):
            title = record.sig_name[place]
            column = Column(title or f"ch{place + 1}", record.units[place], named=bool(title))
            column.values, column.rate_hz = values, float(record.fs) * record.samps_per_frame[place]
            columns.append(column)
        return [ColumnTable(columns)]


def is_signal_file(path: Path) -> bool:
    return path.suffix in (".dat", ".mat") and path.with_suffix(".hea").is_file()
