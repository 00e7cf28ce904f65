"""NumPy's .npy and .npz. Nothing is unpickled."""

import math
import zipfile
from typing import IO

import numpy as np

from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import MAX_FILE_BYTES, ColumnTable, check_size, titled
from emg_ros.recordings.columns.variables import table_of
from emg_ros.recordings.reader import Reader, RecordingFile


class NumpyReader(Reader):
    """NumPy's `.npy` and `.npz`. Arrays are read as MATLAB variables, and never unpickled."""

    title, signature = "NumPy", rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,250}?\.npy"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        if not file.start.startswith(b"PK"):
            with file.path.open("rb") as opened:
                array = _load(opened)
            if not array.dtype.names:
                return [table_of({"": array}, file.options)]
            columns = [titled(name) for name in array.dtype.names]
            for column, name in zip(columns, array.dtype.names, strict=True):
                column.values = array[name]
            if all(column.values.ndim == 1 for column in columns):
                return [ColumnTable(columns)]
            return [table_of({name: array[name] for name in array.dtype.names}, file.options)]

        variables = {}
        with zipfile.ZipFile(file.path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES >> 30} GiB")
            for name in archive.namelist():
                if name.endswith(".npy"):
                    with archive.open(name) as member:
                        variables[name.removesuffix(".npy")] = _load(member)
        return [table_of(variables, file.options)]


def _load(file: IO[bytes]) -> np.ndarray:
    npy = np.lib.format
    read_header = (
        npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    )
    shape, _, kind = read_header(file)
    if kind.hasobject:
        raise InputError("it holds pickled objects, which are unsafe to load; save plain arrays")
    check_size(math.prod(shape), 1)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)
