"""OT Bioelettronica: OTBioLab+'s archives, and its export for MATLAB."""

import re
import tarfile
import warnings
from typing import Any

import numpy as np

from emg_ros.channels import is_voltage
from emg_ros.channels.names import kind_of
from emg_ros.errors import InputError
from emg_ros.files import MAX_TEXT_BYTES
from emg_ros.plugins import optional
from emg_ros.recordings.columns.table import Column, ColumnTable, Event, check_size, titled
from emg_ros.recordings.columns.variables import Variables, texts_in
from emg_ros.recordings.reader import Reader, RecordingFile

# The converter's range in volts over the gain, by adapter or device, as in the maker's own script.
_SPANS_V = {"QUATTROCENTO": 5 / 150, "QUATTRO": 5 / 150, "DUE": 5 / 200}
_SPANS_V |= {"DUE+": 3.3 / 202, "QUATTRO+": 3.3 / 202}
_USUAL_SPAN_V = 4.8 / 256  # with 24 bits the gain is 1, so a count is the same
_NO_ELECTRODE = re.compile(
    r"\b(aux|ramp|buffer|quaternion|load ?cell|direct connection|adapter(control|quat|load)"
    "|acquired data|(performed|original|requested) path|decomposition)",
    re.IGNORECASE,
)


class OtbReader(Reader):
    """OT Bioelettronica's `.otb+` archives. It needs the extra `formats`.

    The electrodes are `ch1`, `ch2` and so on, in mV, as they are live. Markers give the labels.
    OTB4 archives are refused. It has been tried only on files made to this layout.
    """

    # A tar archive with a .sig file of interleaved counts, and an .xml file that describes it.
    title, signature = "OTB+", rb"[^\0]{1,95}\.(sig|xml|pro)\0"

    def recognises(self, file: RecordingFile) -> bool:
        is_tar = file.start[257:262] == b"ustar" and file.path.suffix.lower().startswith(".otb")
        return is_tar or super().recognises(file)

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        with tarfile.open(file.path, "r:") as archive:
            members = {
                member.name.rpartition("/")[2]: member for member in archive if member.isfile()
            }
            if sum(member.size for member in members.values()) > file.path.stat().st_size:
                raise ValueError("it states more than it holds")

            def content(name: str) -> bytes:
                if name.endswith(".xml") and members[name].size > MAX_TEXT_BYTES:
                    raise InputError(f"{name} is too large for a description")
                member = archive.extractfile(members[name])
                return member.read() if member else b""

            parse = optional("defusedxml.ElementTree", "formats").fromstring
            stems = [name[:-4] for name in sorted(members) if name.endswith(".sig")]
            tables = [
                _table(parse(content(f"{stem}.xml")), content(f"{stem}.sig"))
                for stem in stems
                if f"{stem}.xml" in members
            ]
            if not tables:
                raise InputError(
                    "the archive holds no .sig file with its .xml; export OTB4 files for MATLAB"
                )
            marks = [parse(content(name)) for name in members if re.match("marker.*xml$", name)]
        if len(tables) == 1:
            tables[0].events = [
                Event(float(mark.findtext("Milliseconds")) / 1e3, 0, mark.findtext("Description"))
                for document in marks
                for mark in document.iter("Marker")
                if mark.findtext("Milliseconds") and mark.findtext("Description")
            ]
        return tables


def _table(device: Any, data: bytes) -> ColumnTable:
    count = int(device.get("DeviceTotalChannels"))
    sample = np.dtype("<i2" if int(device.get("ad_bits")) <= 16 else "<i4")
    length, spare = divmod(len(data), count * sample.itemsize)
    check_size(length, count)
    if spare:
        warnings.warn("the last sample is cut off, and was skipped", stacklevel=1)
    counts = np.frombuffer(data, sample, length * count).reshape(length, count)
    columns = {}
    for adapter in device.iter("Adapter"):
        models = (
            node.get(key, "").split(";")[0] for node, key in ((adapter, "ID"), (device, "Name"))
        )
        span_v = next(filter(None, (_SPANS_V.get(m.upper()) for m in models)), _USUAL_SPAN_V)
        for channel in adapter.iter("Channel"):
            place = int(adapter.get("ChannelStartIndex")) + int(channel.get("Index"))
            if place not in columns:
                columns[place] = _column(adapter, channel, place, counts[:, place], span_v)
    return ColumnTable([columns[p] for p in sorted(columns)], float(device.get("SampleFrequency")))


def _column(adapter: Any, channel: Any, place: int, counts: np.ndarray, span_v: float) -> Column:
    """Electrodes are named and scaled as the live source does it, so that one model serves both."""
    title = channel.get("ID") or adapter.get("ID", "")
    if _NO_ELECTRODE.search(f"{adapter.get('ID')} {title}"):
        column = Column(f"{title} ({place + 1})", "counts", values=counts)
        column.kind = _other_kind(column)
        return column
    muscle = channel.get("Muscle", "")
    site = f" on {muscle}" if muscle and not muscle.lower().startswith("not a") else ""
    values = counts * np.float32(1e3 * span_v / 2**16)
    return Column(f"ch{place + 1}", "mV", "emg", values, reason=f"an electrode of {title}{site}")


def read_variables(variables: Variables) -> list[ColumnTable] | None:
    """`Description` has a title, with its unit, for each column of `Data`."""
    if not {"Data", "Description", "SamplingFrequency"} <= variables.keys():
        return None
    columns = [titled(title) for title in texts_in(variables["Description"])]
    data = variables["Data"].reshape(len(variables["Data"]), -1)
    if data.shape[1] != len(columns):
        return None
    for column, values in zip(columns, data.T, strict=True):
        column.values = values
        if _NO_ELECTRODE.search(column.name) or (column.unit and not is_voltage(column.unit)):
            column.kind = _other_kind(column)
    return [ColumnTable(columns, float(variables["SamplingFrequency"].item()))]


def _other_kind(column: Column) -> str:
    kind = kind_of(column.name, column.unit)
    return kind if kind in ("force", "motion", "angle") else "other"
