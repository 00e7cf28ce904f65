"""HDF5: OpenSignals' layout, or else datasets and attributes as named variables."""

from collections import Counter
from typing import Any

import numpy as np

from emg_ros.plugins import optional
from emg_ros.recordings.columns.table import ColumnTable, check_size
from emg_ros.recordings.columns.variables import table_of
from emg_ros.recordings.formats.vendors import opensignals
from emg_ros.recordings.reader import Reader, RecordingFile


class Hdf5Reader(Reader):
    """HDF5, with compound data too. It needs the extra `formats`.

    OpenSignals' layout is recognised. Other datasets and attributes are read as MATLAB variables.
    """

    title, signature = "HDF5", rb"\x89HDF\r\n"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        with optional("h5py", "formats").File(file.path, "r") as opened:
            return [opensignals.read_hdf5(opened) or table_of(_variables(opened), file.options)]


def _variables(file: Any) -> dict[str, np.ndarray]:
    """By dotted name. A field of a compound data set goes by its bare name, if that is free."""
    items: dict[str, Any] = {"": file}
    file.visititems(lambda name, item: items.update({name.replace("/", "."): item}))
    datasets = {name: item for name, item in items.items() if getattr(item, "size", 0)}
    check_size(sum(max(item.size, item.nbytes // 8) for item in datasets.values()), 1)
    fields = Counter(field for item in datasets.values() for field in item.dtype.names or ())
    variables = {}
    for name, item in items.items():
        if name in datasets:
            value = np.asarray(item[()])
            if not value.dtype.names:
                variables[name] = _plain(value)
            for field in value.dtype.names or ():
                is_free = fields[field] == 1 and field not in items
                variables[field if is_free else f"{name}.{field}"] = _plain(value[field])
        for key, attribute in item.attrs.items():
            variables[f"{name}.{key}".lstrip(".")] = _plain(np.asarray(attribute))
    return variables


def _plain(value: np.ndarray) -> np.ndarray:
    """h5py gives text as objects or bytes."""
    if value.dtype.kind in "OS" and all(isinstance(item, bytes | str) for item in value.flat):
        texts = [i.decode(errors="replace") if isinstance(i, bytes) else i for i in value.flat]
        return np.array(texts, str).reshape(value.shape)
    return value
