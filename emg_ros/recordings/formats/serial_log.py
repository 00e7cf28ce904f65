"""What a serial monitor saves: `12:00:00.250 -> 512,498`, or `flex:512,ext:498`, or both."""

import re
import statistics
import warnings
from array import array
from collections import Counter

import numpy as np

from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column, ColumnTable, check_size, numbered, titled
from emg_ros.recordings.columns.timing import seconds_of_day
from emg_ros.recordings.delimited.dialect import is_comment
from emg_ros.recordings.reader import Reader, RecordingFile

_TIME = r"[0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:[.,][0-9]+)?"
_STAMP = re.compile(rf"\ufeff?(?:\[(?:[0-9-]+ )?({_TIME})\]|({_TIME}) ?-?>)")
_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|nan|ovf|inf"
_BARE = re.compile(rf"()({_NUMBER})(?:[\s,;|]+|$)", re.IGNORECASE)
_NAMED = re.compile(rf">?([^\W\d][^:=,;|\t]{{0,60}})[:=] *({_NUMBER})(?:[\s,;|]+|$)", re.IGNORECASE)
_TITLE = re.compile(r"[^\W\d][^=]*$")
_LONGEST_LINE = 20_000
_MAX_BROKEN_FRACTION = 0.01


class SerialLogReader(Reader):
    """The log of a serial monitor or plotter: `12:00:00.250 -> 512,498`, or `flex:512,ext:498`.

    The rate comes from the stamps, or from `--rate`.
    """

    def recognises(self, file: RecordingFile) -> bool:
        lines = [line for line in file.head if line.strip() and not is_comment(line)][-20:]
        found = [_parse(line) for line in lines]
        logged = [values for stamp, values in found if values and (stamp or values[0][0])]
        return 2 * len(logged) > len(lines) > 2

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        opening = [values for _, values in map(_parse, file.head) if values]
        counts = Counter(name for values in opening[1:] for name, _ in values)
        most = max(counts.values())
        order = (name for values in opening for name, _ in values)
        usual = statistics.mode(map(len, opening[len(opening) // 2 :]))
        if counts[""] == most:
            names = [""] * usual
        elif usual > 1:
            names = list(statistics.mode(tuple(name for name, _ in row) for row in opening))
        else:  # a line for each channel
            names = [name for name in dict.fromkeys(order) if 2 * counts[name] > most]
        check_size(0, len(names))
        stamps, samples, titles = _rows(file, names)
        columns = [titled(title) for title in titles] or numbered(len(names))
        for column, values in zip(columns, samples.T, strict=True):
            column.values = values
        if any(stamps):
            columns.append(Column("timestamp", "s", "clock", seconds_of_day(np.array(stamps))))
        return [ColumnTable(columns)]


def _parse(line: str) -> tuple[str, list[tuple[str, str]]]:
    """The time stamp, and each value with its name. No values if anything else is on the line."""
    stamp = _STAMP.match(line)
    rest = line[stamp.end() if stamp else 0 :].strip().lstrip("\ufeff")
    values, place = [], 0
    while len(rest) < _LONGEST_LINE and (
        m := _BARE.match(rest, place) or _NAMED.match(rest, place)
    ):
        values.append((m[1].strip(), m[2]))
        place = m.end()
    return (stamp[1] or stamp[2] if stamp else ""), (values if place == len(rest) else [])


def _rows(file: RecordingFile, names: list[str]) -> tuple[list[str], np.ndarray, list[str]]:
    """The stamps, the samples and the titles. Text before the first sample is a greeting."""
    stamps: list[str] = []
    titles = names if all(names) else []
    row: list[float] = []
    samples, broken, cut = array("d"), [], 0
    for number, line in enumerate(file.lines(), start=1):
        stamp, values = _parse(line)
        given = [name for name, _ in values]
        if given == names[: len(given)] and given:
            row = []
        whole = given == names or (len(given) == 1 and all(names))
        if not line.endswith("\n") and stamps:
            cut = number  # the log may end anywhere
        if whole and given == names[len(row) : len(row) + len(given)]:
            row += [np.nan if value.lower() == "ovf" else float(value) for _, value in values]
            if len(row) == len(names):
                samples.extend(row)
                stamps.append(stamp)
                check_size(len(stamps), len(names))
        elif stamps and line.strip() and number != cut:
            broken.append(number)
        elif not stamps and not values and not all(names):
            words = re.split(r"\s*[,;\t]\s*", _STAMP.sub("", line).strip())
            if len(set(words)) == len(words) == len(names) > 1 and all(map(_TITLE.match, words)):
                titles = words
    if len(broken) > max(2, _MAX_BROKEN_FRACTION * len(stamps)):
        raise InputError(
            f"line {broken[0]}: expected {len(names)} values like the others "
            f"({len(broken)} lines are like that)"
        )
    if broken:
        warnings.warn(f"skipped broken lines: {len(broken)}, from line {broken[0]}", stacklevel=1)
    return stamps, np.frombuffer(samples).reshape(-1, len(names)), titles
