"""Grids of electrodes: their maps, dead electrodes, and a grid that has moved."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emg_ros
from emg_ros.decoding.adaptation.adaptation import realign
from emg_ros.decoding.model import decode
from emg_ros.dsp.features import FeatureParameters, Window
from emg_ros.dsp.grid_features import grid_maps

RATE_HZ, SIDE = 500, 8
SPOTS = {"a": (3, 3.5), "b": (3.5, 5), "c": (5, 4), "d": (6, 5)}
GRID = {"feature_options.grids": [f"{SIDE}x{SIDE}"]}


def worn(down=0, across=0, seed=0):
    """Each gesture is a blob of activity on the skin, and the grid may sit elsewhere over it."""
    labels = np.repeat([name for gesture in SPOTS for name in ("rest", gesture)] * 3, RATE_HZ)
    rows, columns = np.indices((SIDE, SIDE)).reshape(2, -1)
    levels = np.ones((len(labels), SIDE**2))
    for name, (row, column) in SPOTS.items():
        apart = np.hypot(rows - down - row, columns - across - column)
        levels[labels == name] += 8 * np.exp(-(apart**2) / 1.5)
    samples = levels * np.random.default_rng(seed).normal(size=levels.shape)
    return emg_ros.Recording.from_arrays(samples, RATE_HZ, labels=labels)


def accuracy(model, recording):
    decisions = [one for one in decode(model, recording, raw=True) if one.sample % RATE_HZ >= 100]
    return np.mean([one.label == recording.labels[one.sample] for one in decisions])


@pytest.fixture(scope="module")
def grid_model(tmp_path_factory):
    path = tmp_path_factory.mktemp("grid") / "model"
    emg_ros.train(worn(), overrides=GRID).save(path)
    return emg_ros.load_model(path)


@given(st.lists(st.tuples(st.integers(2, 4), st.integers(2, 4)), min_size=1, max_size=3))
def test_maps_are_the_powers_of_each_channel_and_of_its_differences_within_its_grid(grids):
    parts = [np.random.default_rng(0).normal(size=(*shape, 30)) for shape in grids]

    def beside(part, axis):
        steps = np.diff(part, axis=axis)
        return np.concatenate((steps, steps.take([-1], axis)), axis)

    ways = (lambda x: x, np.diff, lambda x: beside(x, 1), lambda x: beside(x, 0))
    powers = [np.square(way(part)).sum(axis=2).ravel() / 30 for way in ways for part in parts]
    samples = np.concatenate([part.reshape(-1, 30) for part in parts])
    found = grid_maps.compute(Window(samples, RATE_HZ, FeatureParameters(grids=tuple(grids))))
    np.testing.assert_allclose(found, np.log(np.concatenate(powers) + 0.01))


def test_dead_electrodes_cost_nothing(grid_model):
    later = worn(seed=1)
    later.samples[:, [18, 21, 43, 44]] = 0
    assert accuracy(grid_model, later) > 0.99


def test_shift_is_found_even_over_an_electrode_that_was_dead_in_training():
    first, moved = worn(), worn(1, 2, seed=1)
    first.samples[:, 18] = moved.samples[:, 18] = 0
    model = emg_ros.train(first, overrides=GRID)
    result = realign(model, [replace(moved, labels=None)] * 2)
    found = re.search(r"the grid is shifted by (\S+) rows and (\S+) columns", result.message)
    assert list(map(float, found.groups())) == pytest.approx([1, 2], abs=0.5)
    assert accuracy(result.model, worn(1, 2, seed=2)) > 0.99 > accuracy(model, moved)


def test_shift_is_followed_in_use(grid_model):
    stream = grid_model.stream()
    stream.push(worn(0, 1, seed=1).samples)
    turn = stream.adaptation.status.turn
    assert (turn.rows, turn.electrodes) == (0, 1)


def test_many_channels_get_maps_without_a_layout():
    wide = worn()
    wide = emg_ros.Recording.from_arrays(
        np.c_[wide.samples, worn(seed=3).samples], RATE_HZ, labels=wide.labels
    )
    assert emg_ros.train(wide).spec.size == 4 * 128


@pytest.mark.parametrize(
    ("grid", "cause"), [("3x3", "have 9 electrodes, but there are 8"), ("8", "ROWSxCOLUMNS")]
)
def test_grid_that_does_not_fit_is_refused(refusal, take_path, grid, cause):
    assert cause in refusal("train", take_path, "-o", "m", "--grid", grid)
