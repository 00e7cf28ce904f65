"""A LibEMG folder holds files named `R_<rep>_C_<class>.csv` or `C_<class>_R_<rep>_emg.csv`.

The class is the label, named by LibEMG's JSON file if there is one. Give `--rate`.
"""

import json
import re
from pathlib import Path

import numpy as np

from emg_ros.channels.names import kind_of
from emg_ros.errors import InputError, error_context
from emg_ros.files import read_text
from emg_ros.recordings.columns.table import Column, ColumnTable
from emg_ros.recordings.recording import REST

_NAME = re.compile(r"(?=(?:.*_)?R_([0-9]+)(?:_|$))(?=(?:.*_)?C_([0-9]+)(?:_|$))", re.IGNORECASE)


def is_member(path: Path) -> bool:
    return bool(_NAME.match(path.stem))


def emg_files(files: list[Path]) -> list[Path]:
    """Other sensors' files lie beside the EMG, as `..._imu.csv` beside `..._emg.csv`."""
    members = [file for file in files if is_member(file)]
    return [file for file in members if file.stem.lower().endswith("_emg")] or members or files


def add_labels(path: Path, table: ColumnTable) -> None:
    if not (match := _NAME.match(path.stem)):
        return
    length = max((len(column.values) for column in table.columns), default=0)
    kinds = {column.kind or kind_of(column.name) for column in table.columns}
    for role, text in (("trial", str(int(match[1]))), ("label", _class_name(path, int(match[2])))):
        if role not in kinds:
            table.columns.append(Column(role, kind=role, values=np.full(length, text)))


def _class_name(path: Path, number: int) -> str:
    """LibEMG's recording tool leaves the names beside the files, in one of two layouts."""
    name = str(number)
    for index in (path.with_name("metadata.json"), path.with_name("collection_details.json")):
        if index.is_file():
            with error_context(index.name):
                try:
                    details = json.loads(read_text(index))
                    name = details.get(path.name, {}).get("class_name", name)
                    name = str(details.get("class_map", {}).get(str(number), name))
                except (ValueError, AttributeError):
                    raise InputError("not the JSON that LibEMG writes") from None
    return REST if re.fullmatch("no[ _]?(motion|movement)", name, re.IGNORECASE) else name
