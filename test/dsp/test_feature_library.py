"""Each feature beside its definition, worked out one channel and one sample at a time."""

import itertools
import statistics

import numpy as np
import pytest
from scipy import linalg, optimize, signal, stats

from emg_ros.dsp.features import FeatureParameters, Window
from emg_ros.dsp.registry import FEATURES, LIBEMG_GROUPS, OWN_FEATURES

RATE_HZ, N = 1000, 120
SAMPLES = signal.lfilter([2], [1, -0.6, 0.3], np.random.default_rng(0).normal(size=(3, N)))
TUNING = FeatureParameters(
    1.5, 2.5, 1.8, 4, effort_levels=(2.0, 2.0, 2.0), synergies=((1, 0), (0.6, 0.6), (0, 1))
)


def steps(x):
    return [b - a for a, b in itertools.pairwise(x)]


def mean_size(x):
    return statistics.fmean(map(abs, x))


def weighted(x, edge):
    places = enumerate(x, start=1)
    return sum(abs(v) * (1 if N / 4 <= i <= 3 * N / 4 else edge(i)) for i, v in places) / N


def yule_walker(x):
    lags = signal.correlate(x, x)[N - 1 :]
    return linalg.solve_toeplitz(lags[:4], lags[1:5])


def cepstrum(x):
    response = np.fft.rfft(np.r_[1, -yule_walker(x)], 4096)
    return np.fft.irfft(-2 * np.log(np.abs(response)))[1:5]


def spectrum(x):
    return signal.periodogram(x, RATE_HZ, detrend=False, scaling="spectrum")


def band_powers(x):
    hertz, power = spectrum(x)
    return np.histogram(hertz + 1e-9, np.linspace(10, 450, 4), weights=power)[0]


def median_frequency(x):
    hertz, power = spectrum(x)
    return next(f for f in hertz if power[hertz <= f].sum() >= power.sum() / 2)


def envelope_moments(rectified):
    width = min(round(0.05 * RATE_HZ), len(rectified) // 2)
    envelope = np.convolve(rectified, np.ones(width) / width, "valid")
    return np.sqrt(np.mean(envelope**2)), np.mean(envelope), np.var(envelope)


DEFINITIONS = {
    "iemg": lambda x: sum(map(abs, x)),
    "mav": mean_size,
    "mav1": lambda x: weighted(x, lambda i: 0.5),
    "mav2": lambda x: weighted(x, lambda i: 4 * i / N if i < N / 4 else 4 * (N - i) / N),
    "mav_slope": lambda x: mean_size(x[N // 2 :]) - mean_size(x[: N // 2]),
    "ssi": lambda x: sum(v * v for v in x),
    "ms": lambda x: sum(v * v for v in x) / N,
    "rms": lambda x: linalg.norm(x) / N**0.5,
    "var": lambda x: sum(v * v for v in x) / (N - 1),
    "envelope_moments": lambda x: envelope_moments(np.abs(x)),
    "central_var": statistics.variance,
    "wl": lambda x: sum(map(abs, steps(x))),
    "aac": lambda x: sum(map(abs, steps(x))) / N,
    "dasdv": lambda x: (sum(d * d for d in steps(x)) / (N - 1)) ** 0.5,
    "tm3": lambda x: abs(statistics.fmean(v**3 for v in x)),
    "tm4": lambda x: abs(statistics.fmean(v**4 for v in x)),
    "tm5": lambda x: abs(statistics.fmean(v**5 for v in x)),
    "log_detector": lambda x: stats.gmean(np.abs(x).clip(1e-3)),
    "zc": lambda x: sum(a * b < 0 and abs(b - a) >= 1.5 for a, b in itertools.pairwise(x)),
    "ssc": lambda x: sum((x[i] - x[i - 1]) * (x[i] - x[i + 1]) >= 2.25 for i in range(1, N - 1)),
    "wamp": lambda x: sum(abs(d) >= 2.5 for d in steps(x)),
    "myop": lambda x: sum(abs(v) >= 1.8 for v in x) / N,
    "ar": yule_walker,
    "cc": cepstrum,
    "band_powers": band_powers,
    "mdf": median_frequency,
    "amplitude_bins": lambda x: np.histogram(x, [-3, -1, 1, 3])[0],
    "deviation_bins": lambda x: np.histogram(np.abs(stats.zscore(x)), [0, 1, 2, 99])[0],
    "amplitudes": lambda x: [
        *(np.log(mean_size(own) + 0.1) for own in (x, steps(x))),
        *(mean_size(own) ** 0.5 for own in (x, steps(x))),
    ],
    "hudgins": lambda x: [DEFINITIONS[name](x) for name in ("mav", "zc", "ssc", "wl")],
    "du": lambda x: [DEFINITIONS[n](x) for n in ("iemg", "var", "wl", "zc", "ssc", "wamp")],
}
CHECKED_ELSEWHERE = {"log_bands", "log_covariance", "synergies", "samples", "burg"}
CHECKED_ELSEWHERE |= {"covariance_amplitudes", "grid_maps"}
for group in LIBEMG_GROUPS:  # in test_libemg_features.py
    members = dict(FEATURES.find(group).members).keys() - DEFINITIONS.keys()
    CHECKED_ELSEWHERE |= {group.lower(), *members}


@pytest.mark.parametrize("name", sorted(OWN_FEATURES.keys() - CHECKED_ELSEWHERE))
def test_feature_agrees_with_its_definition(name):
    expected = np.transpose([DEFINITIONS[name](channel) for channel in SAMPLES]).ravel()
    ours = FEATURES.find(name).compute(Window(SAMPLES, RATE_HZ, TUNING))
    np.testing.assert_allclose(ours, expected, rtol=1e-7)


@pytest.mark.parametrize(("width", "rate_hz"), [(3, 10), (25, 200), (800, 4000)])
@pytest.mark.parametrize("level", [0.0, 1e6])
def test_every_feature_is_finite_on_a_flat_channel(width, rate_hz, level):
    window = Window(np.full((3, width), level), rate_hz, TUNING)
    for name in OWN_FEATURES:
        assert np.isfinite(FEATURES.find(name).compute(window)).all(), name


@pytest.mark.parametrize("gains", [(1, 1, 1), (1, 0.1, 5), (0, 1, 3)])
def test_synergies_agree_with_scipy_on_the_channels_that_are_left(gains):
    window, alive = Window(SAMPLES * np.c_[list(gains)], RATE_HZ, TUNING), np.array(gains) > 0
    expected = optimize.nnls(np.array(TUNING.synergies)[alive], window.rms[alive])[0]
    np.testing.assert_allclose(FEATURES.find("synergies").compute(window), expected, atol=1e-8)
