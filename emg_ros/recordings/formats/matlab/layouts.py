"""Finding the EMG in a MATLAB file: in a known layout, or among any named variables."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from emg_ros.channels.names import kind_of
from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column, ColumnTable, ReadOptions, in_short
from emg_ros.recordings.columns.variables import Variables, rate_in, table_of
from emg_ros.recordings.formats.matlab.loading import load
from emg_ros.recordings.formats.vendors import biopac, labchart, otb
from emg_ros.recordings.reader import Reader, RecordingFile
from emg_ros.recordings.recording import REST

_DB1_CHANNELS, _DB1_RATE_HZ = 10, 100.0
_NINAPRO_SLACK_SAMPLES = 20
_CUES = ("restimulus", "stimulus", "rerepetition", "repetition")


class MatlabReader(Reader):
    """MATLAB files from version 5 on. Version 7.3 needs the extra `formats`.

    - In a NinaPro file, `emg` is the EMG and `restimulus` gives the labels. DB1 is marked as
      envelopes at 100 Hz. Movement 0 is `rest`. The others keep their number in exercise 1, and are
      named like `E2-5` in later ones.
    - Matrices of trials named `<label>_ch<n>` are joined end to end, and labelled by their names.
    - In a cell array of matrices, each is taken for a trial, with a warning. The variable `label`
      may have a label for each.
    - The exports of LabChart, BIOPAC and OT Bioelettronica are recognised.
    - Otherwise the EMG is `emg`, `data` or the only matrix, whose longer side is time. The rate
      comes from `fs`, `rate` and the like, or from `time`, and the labels from `label`.

    MATLAB tables and other objects are refused.
    """

    title, signature = "MATLAB", rb"MATLAB [57]\.|.{124}(\0\x01IM|\x01\0MI)"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        content, objects = load(file.path)
        variables = dict(_flatten("", content))
        if "emg" in variables and not variables.keys().isdisjoint(_CUES[:2]):
            return [_ninapro(variables, file.options)]
        if not file.options.variables:
            for vendor in (labchart, biopac, otb):
                if tables := vendor.read_variables(variables):
                    return tables
            if table := _trial_matrices(variables):
                return [table]
        skipped = f"MATLAB objects are not read ({in_short(objects)})"
        try:
            table = table_of(variables, file.options)
        except InputError as error:
            if not file.options.variables and (tables := _trial_cells(content, variables)):
                return tables
            if objects:
                advice = "save a table with table2array or writetable"
                raise InputError(f"{error}. {skipped}: {advice}") from None
            raise
        if any("table" in name or "timeseries" in name for name in objects):
            warnings.warn(skipped, stacklevel=1)
        return [table]


def _flatten(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """The fields of structures get dotted names, and the items of cell arrays numbers."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(f"{name}.{key}".lstrip("."), item)
    elif isinstance(value, list):
        if all(isinstance(item, str) or getattr(item, "size", 1) == 0 for item in value):
            yield name, np.array([item if isinstance(item, str) else "" for item in value], str)
        else:
            for number, item in enumerate(value, start=1):
                yield from _flatten(f"{name}{number}", item)
    else:
        yield name, np.asarray(value)


def _ninapro(variables: dict[str, np.ndarray], options: ReadOptions) -> ColumnTable:
    emg = variables["emg"]
    length = max(emg.shape)
    cues = {name: variables[name].ravel() for name in _CUES if name in variables}
    for name, values in cues.items():  # in some files they are a sample short or long
        if abs(len(values) - length) <= _NINAPRO_SLACK_SAMPLES:
            variables[name] = values[np.minimum(np.arange(length), len(values) - 1)]
    table = table_of(variables, options)
    columns = {column.name: column for column in table.columns if column.name in _CUES}
    # Some databases number the movements of each exercise from 1.
    exercise = int(variables.get("exercise", np.ones(1)).flat[0])
    prefix = f"E{exercise}-" if exercise > 1 else ""
    for name, column in columns.items():
        numbers = column.values.astype(int)
        if name.endswith("stimulus"):
            found, places = np.unique(numbers, return_inverse=True)
            column.values = np.array([f"{prefix}{n}" if n else REST for n in found])[places]
        elif len(moving := np.flatnonzero(numbers)):  # a rest joins the repetition after it
            following = np.searchsorted(moving, np.arange(length)).clip(max=len(moving) - 1)
            column.values = numbers[moving[following]]
        if "re" + name in columns:  # the corrected one is preferred
            column.kind = "other"
    # DB1 does not store its rate, but it alone has ten electrodes that give envelopes.
    if min(emg.shape) == _DB1_CHANNELS and emg.min() >= 0 and not options.variables:
        table.envelope, table.rate_hz = True, table.rate_hz or _DB1_RATE_HZ
    return table


def _trial_matrices(variables: Variables) -> ColumnTable | None:
    """`<label>_ch<n>`, each a matrix of trials by samples."""
    groups: dict[str, dict[int, np.ndarray]] = {}
    for name, value in variables.items():
        if (match := re.fullmatch(r"(.+)_ch([0-9]+)", name)) and value.ndim == 2:
            trials = value.T if value.shape[0] > value.shape[1] else value
            groups.setdefault(match[1], {})[int(match[2])] = trials
    numbers = {tuple(sorted(group)) for group in groups.values()}
    if len(numbers) != 1 or any(len({m.shape for m in g.values()}) > 1 for g in groups.values()):
        return None
    columns = [
        Column(f"ch{n}", values=np.concatenate([group[n].ravel() for group in groups.values()]))
        for n in numbers.pop()
    ]
    shapes = [next(iter(group.values())).shape for group in groups.values()]
    labels = np.repeat(list(groups), [count * length for count, length in shapes])
    trials = np.concatenate([np.repeat(np.arange(1, n + 1), length) for n, length in shapes])
    columns += [Column("label", values=labels), Column("trial", values=trials)]
    return ColumnTable(columns, rate_in(variables))


def _trial_cells(content: dict[str, Any], variables: Variables) -> list[ColumnTable]:
    """A cell array with a matrix for each trial, and perhaps a label for each beside it."""
    cells = {
        name: value
        for name, value in content.items()
        if isinstance(value, list) and {getattr(item, "ndim", 0) for item in value} == {2}
    }
    names = [name for name in cells if kind_of(name) == "emg"] or list(cells)
    if len(names) != 1 or len({min(trial.shape) for trial in cells[names[0]]}) != 1:
        return []
    trials = cells[names[0]]
    warnings.warn(f"the cells of {names[0]!r} are taken for trials; see --variable", stacklevel=1)
    labels = [
        np.ravel(value)
        for name, value in content.items()
        if kind_of(name) == "label" and np.size(np.array(value, object)) == len(trials)
    ]
    facts = {
        name: value
        for name, value in variables.items()
        if name in content and kind_of(name) != "label" and value.size <= min(trials[0].shape)
    }
    tables = []
    for place, trial in enumerate(trials):
        table = table_of({**facts, "emg": trial}, ReadOptions(variables=("emg",)))
        table.columns.append(Column("trial", values=np.full(max(trial.shape), place + 1)))
        if labels:
            table.columns.append(
                Column("label", values=np.full(max(trial.shape), labels[0][place]))
            )
        tables.append(table)
    return tables
