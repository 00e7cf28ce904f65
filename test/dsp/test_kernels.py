"""Each compiled kernel gives what its NumPy twin gives."""

import io
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_ros.decoding import hmm
from emg_ros.dsp import compiled, features, quality
from emg_ros.recordings import read_recordings
from emg_ros.recordings.recording import join
from support.files import MYO, needs_data, write_csv

pytest.importorskip("numba")
FAULTS = {
    "": lambda x, t: x,
    "loud": lambda x, t: 30 * x + 1e4,
    "flat": lambda x, t: np.where(t < 0.3 * t[-1], x, 5.0),
    "humming": lambda x, t: x + 50 * np.sin(2 * np.pi * 60 * t),
    "clipped": lambda x, t: np.clip(100 * x, -20, 20),
    "infinite": lambda x, t: np.r_[x[1:], np.inf],
    "missing": lambda x, t: np.r_[np.nan, x[1:]],
}
SEEDS, WIDTHS = st.integers(0, 2**32 - 1), st.integers(16, 300)


@pytest.fixture(scope="module")
def kernels():
    from emg_ros.dsp import kernels

    return kernels


@given(SEEDS, st.integers(1, 20), WIDTHS, st.sampled_from("CF"), st.booleans())
def test_features_are_the_same(kernels, seed, channels, width, order, coarse):
    samples = np.random.default_rng(seed).normal(size=(channels, width)) * 3
    samples = np.array(samples.round() if coarse else samples, order=order)
    samples.flags.writeable = False
    window = features.Window(samples, 1000)
    for name in ("rms", "amplitudes", "log_bands", "log_covariance"):
        expected = getattr(features, name).compute(window)
        with pytest.MonkeyPatch.context() as patch:
            for twin in set(vars(kernels)) & set(vars(features)):
                if hasattr(getattr(kernels, twin), "py_func"):
                    patch.setattr(features, twin, getattr(kernels, twin))
            found = getattr(features, name).compute(features.Window(samples, 1000))
        np.testing.assert_allclose(found, expected, atol=1e-9)
    np.testing.assert_allclose(kernels.hudgins_at_once(samples), features.hudgins_at_once(samples))


@given(SEEDS, st.lists(st.sampled_from(list(FAULTS)), min_size=1, max_size=40), WIDTHS)
def test_the_same_channels_are_faulty(kernels, seed, kinds, width):
    rng, times_s = np.random.default_rng(seed), np.arange(width) / 500
    window = np.array([FAULTS[kind](rng.normal(size=width), times_s) for kind in kinds])
    with np.errstate(invalid="ignore"), pytest.MonkeyPatch.context() as patch:
        expected = quality.QualityCheck(500, width)(window)
        patch.setattr(quality, "fault_codes", kernels.fault_codes)
        found = quality.QualityCheck(500, width)(window)
    assert found.faults == expected.faults
    np.testing.assert_allclose(found.hum_share, expected.hum_share, atol=1e-6)


@given(SEEDS, st.integers(2, 12), st.sampled_from([-3.0, -np.inf]))
def test_beliefs_are_the_same(kernels, seed, classes, floor):
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet(np.ones(classes), classes + 1)
    arguments = 20 * rng.normal(size=classes), shares[0], shares[1:], 0.35, floor
    np.testing.assert_allclose(kernels.forward_step(*arguments), hmm.forward_step(*arguments))


@needs_data
def test_a_real_wearing_with_a_failing_channel_is_decoded_alike(kernels, cli, tmp_path):
    second = join("second", read_recordings(MYO / "10000-2"))[:40_000]
    samples = second.samples.copy()
    samples[20_000:23_000, 2], samples[30_000:30_010, 5] = 0, np.nan
    write_csv(tmp_path / "second.csv", replace(second, samples=samples, labels=None))
    assert cli("train", MYO / "10000-1", "--ring", "-o", "model")[0] == 0
    words = "decode", "model", "second.csv"
    command, switch = [sys.executable, "-m", "emg_ros", *words], {compiled.VARIABLE: "1"}
    text = subprocess.check_output(command, env=os.environ | switch, text=True)
    found, expected = (
        np.genfromtxt(io.StringIO(one), delimiter=",", names=True, dtype=None, encoding="utf-8")
        for one in (text, cli(*words)[1])
    )
    assert len(set(expected["label"])) > 3
    assert found["label"].tolist() == expected["label"].tolist()
    np.testing.assert_allclose(found["confidence"], expected["confidence"], atol=2e-3)


def test_only_the_variable_turns_the_kernels_on(kernels, monkeypatch):
    def forward_step():
        pass

    monkeypatch.delenv(compiled.VARIABLE, raising=False)
    assert compiled.has_kernel(forward_step) is forward_step
    monkeypatch.setenv(compiled.VARIABLE, "1")
    assert compiled.has_kernel(forward_step) is kernels.forward_step
