"""A plain table, such as our labelled CSV: perhaps some lines about it, a header, and rows."""

import re
import warnings
from collections import Counter

from emg_ros.channels import is_voltage
from emg_ros.channels.kinds import classify
from emg_ros.channels.names import is_unit
from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column, ColumnTable, numbered, titled
from emg_ros.recordings.columns.timing import is_time_of_day
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import (
    Dialect,
    find_dialect,
    is_comment,
    is_number,
    is_word,
)
from emg_ros.recordings.formats import libemg
from emg_ros.recordings.reader import Reader, RecordingFile, is_blank

_RATE = re.compile(
    r"(?:\bsampl[a-z]*[ _]?(?:rate|freq[a-z]*)|^\W*(?:fs|rate|frequency))(?:_hz)?\s?"
    r"(?:[(\[](k?)hz[)\]])?[\s:=,;\"]{0,9}([0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?)\s?(khz)?"
    r"|()\b([0-9]+(?:\.[0-9]+)?) samples(?: per |/)s()",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\W*(?:\w+ )?(?:units?|einheit|unit[àé]|unidad)\W+(\w+)\W*", re.IGNORECASE)


class PlainReader(Reader):
    """Labelled CSV, and other plain tables as people save them.

    Commas, semicolons, tabs, bars or spaces may separate the cells. Decimal commas, any letter
    case, a row of units, UTF-8, UTF-16, UTF-32 and any line ends are read. Times may be in seconds,
    titled like `time (ms)`, or times of day. BTS `.emt` files are read in the same way, but have
    been tried only on files made to their layout.

    - Text in a Windows code page is read as Windows-1252, with a warning. `--encoding` names
      another.
    - Lines above the header are skipped, but `Sampling rate: 2 kHz` gives the rate, and `Unit: mV`
      the unit.
    - Blank rows and rows of bare separators are skipped, so a lost sample needs its `time` or
      `label` cell.
    - A first or last line that is visibly cut off, and a last line of totals, are skipped with a
      warning.
    - Without a header, the channels are `ch1`, `ch2` and so on, by their column's number, and
      clocks and codes are left out.
    - Where times or a packet counter skip, the pieces are joined, with a warning.
    - A broken row, a mixture of decimal marks, and `1,234` where it could be a thousand are
      refused, with the line number.
    """

    # Any other text is tried as such a table too. A labelled CSV needs no other reader asked.
    signature = rb"(\xef\xbb\xbf)?(time,|ch1[,\r\n]|[ -~]*,label\r?\n)"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        if not file.head:
            raise InputError(file.fault)
        return [read_table(file)]


def read_table(file: RecordingFile, top: int = 0) -> ColumnTable:
    """The table that stands from the line with the index `top` on."""
    lines = ["\n"] * top + file.head[top:]
    dialect = find_dialect(lines)
    header = _header_row(lines, dialect)
    if header is None:
        columns = Body(file, dialect, numbered(dialect.width), _first_row(file, dialect)).read()
        return without_header(file, columns, stated_rate_hz(lines[: dialect.first_row]))

    columns = _titled_columns(_titles(lines[header], dialect), header)
    start = header + 1
    while start < dialect.first_row and (is_blank(lines[start]) or is_comment(lines[start])):
        start += 1
    if start < dialect.first_row and _is_units(units := dialect.split(lines[start])):
        for column, unit in zip(columns, units, strict=False):
            column.unit = column.unit or unit.strip("()[]-")
        start += 1
    above = lines[:header] + lines[header + 1 : start]
    Body(file, dialect, columns, start).read()
    if unit := _stated_unit(above):
        for column, verdict in zip(columns, classify(columns), strict=True):
            if verdict.kind == "emg":
                column.unit = column.unit or unit
    return ColumnTable(columns, stated_rate_hz(above))


def _titled_columns(titles: list[str], header: int) -> list[Column]:
    if repeated := [t for t, count in Counter(map(str.lower, titles)).items() if t and count > 1]:
        raise InputError(f"line {header + 1}: the column {repeated[0]!r} is there twice")
    columns = [titled(title) for title in titles]
    names = Counter(column.name.lower() for column in columns)
    for column, title in zip(columns, titles, strict=True):
        if not title:
            column.kind = "counter"  # a row number, or the cell after a trailing separator
        elif names[column.name.lower()] > 1:
            column.name = title
    return columns


def _stated_unit(lines: list[str]) -> str:
    """The voltage that lines such as `Measure unit: mV` give, if they give only one."""
    units = {match[1] for line in lines if (match := _UNIT.fullmatch(line[:100]))}
    return units.pop() if len(units) == 1 and all(map(is_voltage, units)) else ""


def without_header(
    file: RecordingFile, columns: list[Column], rate_hz: float | None
) -> ColumnTable:
    while len(columns) > 1 and not columns[-1].fault and _is_empty(columns[-1]):
        columns.pop()  # after a trailing separator
    if not (file.options.channels or libemg.is_member(file.path)) and len(columns) > 1:
        warnings.warn(
            "no header names the columns, so all but clocks and codes are taken for EMG; "
            "--channels and --label choose by number",
            stacklevel=1,
        )
    return ColumnTable(columns, rate_hz)


def stated_rate_hz(lines: list[str]) -> float | None:
    """The rate that lines such as `Sampling rate: 2 kHz` give, if they give only one."""
    rates_hz = set()
    for line in lines:
        if match := _RATE.search(line[:500]):
            kilo, number, kilo_after = match.groups()[:3] if match[2] else match.groups()[3:]
            if kilo or kilo_after:
                rates_hz.add(1000 * float(number.replace(",", ".")))
            else:  # nothing samples EMG at 1,000 Hz meaning 1 Hz
                number = re.sub(r"^([0-9])[.,]([0-9]{3})$", r"\1\2", number)
                rates_hz.add(float(number.replace(",", ".")))
    return rates_hz.pop() if len(rates_hz) == 1 else None


def _header_row(lines: list[str], dialect: Dialect) -> int | None:
    """Of the lines above the numbers, the last that has the most names and fits the rows."""
    ranks: list[tuple[bool, int, bool, int]] = []
    for index, line in enumerate(lines[: dialect.first_row]):
        titles = _titles(line, dialect)
        named = sum(map(bool, titles))
        remark = is_comment(line) and bool(re.search("[:=]", line))
        if remark or 2 * named < dialect.width or (named == 1 < dialect.width and titles[0]):
            continue
        fits = len(titles) == dialect.width
        is_end_of_row = not fits and not any(map(is_word, titles))
        if is_end_of_row or (fits and any(map(is_time_of_day, titles))):
            continue
        if (fits or not is_comment(line)) and not (ranks and _is_units(titles)):
            ranks.append((sum(map(is_word, titles)) > 0, min(named, dialect.width), fits, index))
    if ranks:
        best = max(ranks)
        # A broken first row has as many cells as the header, but some are numbers.
        rivals = [rank[-1] for rank in ranks if rank[:3] == best[:3]]
        return max(rivals, key=lambda i: (sum(map(is_word, _titles(lines[i], dialect))), i))
    counted = [cell for cell in dialect.split(lines[dialect.first_row]) if cell]
    by_pandas = len(counted) > 2 and counted == [str(i) for i in range(len(counted))]
    return dialect.first_row if by_pandas else None


def _first_row(file: RecordingFile, dialect: Dialect) -> int:
    """Where a table without a header starts. A log may start in the middle of a row."""
    if len(dialect.split(file.head[dialect.first_row])) < dialect.width:
        warnings.warn(f"skipped line {dialect.first_row + 1}, which is cut off", stacklevel=1)
        return dialect.first_row + 1
    above = file.head[dialect.first_row - 1] if dialect.first_row else ""
    pairs = all(
        is_number(line.strip()) or is_blank(line) for line in file.head[dialect.first_row :]
    )
    if (dialect.width, dialect.delimiter) == (2, ",") and pairs and is_word(above.strip(" \t\n,;")):
        raise InputError(
            f"line {dialect.first_row + 1}: this could be two columns, or one with decimal commas; "
            "name both columns, or use decimal points"
        )
    return dialect.first_row


def _titles(line: str, dialect: Dialect) -> list[str]:
    line = re.sub(r"^[#%]+ +(?=\w)", "", line)
    if dialect.delimiter == " ":
        line = re.sub(r"(?<=\S) (?=[(\[])", "", line)  # a unit stays with its name
    return dialect.split(line)


def _is_units(cells: list[str]) -> bool:
    return any(cells) and all(is_unit(cell) for cell in cells if cell)


def _is_empty(column: Column) -> bool:
    return bool((column.values != column.values).all())
