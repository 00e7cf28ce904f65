"""Grids of electrodes. A grid's channels run along its first row, then its second, and so on."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from emg_ros.errors import InputError

Grids = tuple[tuple[int, int], ...]  # the rows and columns of each, in the order of the channels


def parse_grids(texts: Sequence[str]) -> Grids:
    found = [re.fullmatch(r"([1-9]\d{0,3})\s*[xX]\s*([1-9]\d{0,3})", t.strip()) for t in texts]
    for text, match in zip(texts, found, strict=True):
        if not match:
            raise InputError(f"a grid is ROWSxCOLUMNS, such as 8x8, not {text!r}")
    return tuple((int(match[1]), int(match[2])) for match in found if match)


def electrodes(grids: Grids) -> int:
    return sum(rows * columns for rows, columns in grids)


@cache
def shifted(grids: Grids, down: int, across: int, edge: str = "clip") -> np.ndarray:
    """For each channel, the one so many rows and columns on. `edge` is "clip" or "wrap"."""
    parts, first = [], 0
    for shape in grids:
        row, column = np.indices(shape)
        places = np.ravel_multi_index((row + down, column + across), shape, edge)  # type: ignore[call-overload]
        parts.append(first + places.ravel())
        first += row.size
    return np.concatenate(parts)


@cache
def neighbours(grids: Grids) -> np.ndarray:
    """Two by channels: the next in its row, and in its column. At an edge, the one before.

    A single row has no columns to follow, so the next but one stands in.
    """
    own = np.arange(electrodes(grids))
    found = []
    for ways in ((0, 1), (0, -1), (2, 0), (-2, 0)), ((1, 0), (-1, 0), (0, 2), (0, -2)):
        choices = [shifted(grids, *way) for way in ways]
        found.append(np.select([choice != own for choice in choices], choices, own))
    return np.array(found)
