"""EDF, BDF and their + forms."""

from emg_ros.channels.names import kind_of
from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.recordings.columns.table import Column, ColumnTable, Event, check_size
from emg_ros.recordings.formats import bids
from emg_ros.recordings.reader import Reader, RecordingFile


class EdfReader(Reader):
    """EDF and BDF, their + forms unless they have pauses, and BIDS-EMG. It needs the extra
    `formats`.

    Annotations give the labels. For BIDS-EMG, give a file, or a subject's or a dataset's folder.
    Then `channels.tsv` says which channels are EMG, and `events.tsv` gives the labels.
    """

    title, signature = "EDF or BDF", rb"(0 {7}|\xffBIOSEMI).{160}[0-9 ]{2}\D[0-9 ]{2}\D"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        edfio = optional("edfio", "formats")
        is_bdf = file.start.startswith(b"\xff")
        check_size(file.path.stat().st_size // (3 if is_bdf else 2), 1)
        # The standard says ASCII, but micro signs are common.
        opened = (edfio.read_bdf if is_bdf else edfio.read_edf)(
            file.path, header_encoding=file.options.encoding or "latin-1"
        )
        if opened.reserved[3:5] == "+D" and not opened.is_continuous:
            raise InputError("the recording has pauses (EDF+D); export its continuous parts")
        columns = []
        for signal in opened.signals:
            unit = signal.physical_dimension.replace("\xc2\xb5", "u").strip()
            column = Column(signal.label, unit, "", signal.data, signal.sampling_frequency)
            if "EMG" in signal.transducer_type and not kind_of(signal.label, unit):
                column.kind, column.reason = "emg", "its transducer"
            columns.append(column)
        events = [Event(note.onset, note.duration or 0, note.text) for note in opened.annotations]
        table = ColumnTable(columns, events=events)
        bids.add_sidecars(file.path, table)
        return [table]
