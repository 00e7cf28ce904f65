"""The rest of the features that the published decoders use, under their usual short names."""

from functools import cache

import numpy as np

from emg_ros.dsp.features import Feature, Window, group, hudgins_at_once, mav, ssc, wl, zc

_BAND_HZ, _BANDS = (10.0, 450.0), 3
_TINY = 1e-12
_LOG_FLOOR = 1e-3

_ENVELOPE_S = 0.05


@Feature
def iemg(window: Window) -> np.ndarray:
    """Integrated EMG: the sum of the absolute values."""
    return np.abs(window.samples).sum(axis=1)


@Feature
def ms(window: Window) -> np.ndarray:
    """Mean square."""
    return np.square(window.rms)


@Feature
def ssi(window: Window) -> np.ndarray:
    """Simple square integral: the sum of squares."""
    return np.square(window.rms) * window.width


@Feature
def var(window: Window) -> np.ndarray:
    """Variance about zero: the sum of squares, divided by one less than the number of samples."""
    return ssi.compute(window) / (window.width - 1)


@Feature
def central_var(window: Window) -> np.ndarray:
    """Variance about the window's mean, which for an envelope is not zero."""
    return window.samples.var(axis=1, ddof=1)


@Feature
def envelope_moments(window: Window) -> np.ndarray:
    """RMS, mean and variance of the envelope: the mean absolute value over 50 ms."""
    width = max(min(round(_ENVELOPE_S * window.rate_hz), window.width // 2), 1)
    sums = np.pad(np.abs(window.samples).cumsum(axis=1), ((0, 0), (1, 0)))
    envelope = (sums[:, width:] - sums[:, :-width]) / width
    mean, variance = envelope.mean(axis=1), envelope.var(axis=1)
    return np.concatenate((np.sqrt(np.square(mean) + variance), mean, variance))


@Feature
def aac(window: Window) -> np.ndarray:
    """Average amplitude change: the waveform length, divided by the number of samples."""
    return wl.compute(window) / window.width


@Feature
def dasdv(window: Window) -> np.ndarray:
    """Root mean square of the differences."""
    return np.sqrt(np.square(window.differences[:, :-1]).mean(axis=1))


@Feature
def tm3(window: Window) -> np.ndarray:
    """Absolute value of the third moment."""
    return np.abs((np.square(window.samples) * window.samples).mean(axis=1))


@Feature
def tm4(window: Window) -> np.ndarray:
    """Fourth moment."""
    return np.square(np.square(window.samples)).mean(axis=1)


@Feature
def tm5(window: Window) -> np.ndarray:
    """Absolute value of the fifth moment."""
    return np.abs((np.square(np.square(window.samples)) * window.samples).mean(axis=1))


@Feature
def log_detector(window: Window) -> np.ndarray:
    """Geometric mean of the absolute values, each at least 0.001."""
    return np.exp(np.log(np.maximum(np.abs(window.samples), _LOG_FLOOR)).mean(axis=1))


@Feature
def mav1(window: Window) -> np.ndarray:
    """Mean absolute value, with half weight on the outer quarters."""
    return np.abs(window.samples).dot(np.where(_taper(window.width) < 1, 0.5, 1)) / window.width


@Feature
def mav2(window: Window) -> np.ndarray:
    """Mean absolute value, with weights that fall to zero over the outer quarters."""
    return np.abs(window.samples).dot(_taper(window.width)) / window.width


@Feature
def mav_slope(window: Window) -> np.ndarray:
    """Mean absolute value of the window's second half, less that of its first."""
    sizes, half = np.abs(window.samples), window.width // 2
    return sizes[:, half:].mean(axis=1) - sizes[:, :half].mean(axis=1)


@Feature
def wamp(window: Window) -> np.ndarray:
    """Willison amplitude: steps of at least `wamp_threshold`."""
    return (np.abs(window.differences[:, :-1]) >= window.tuning.wamp_threshold).sum(axis=1)


@Feature
def myop(window: Window) -> np.ndarray:
    """Myopulse rate: the fraction of samples that reach `myop_threshold`."""
    return (np.abs(window.samples) >= window.tuning.myop_threshold).mean(axis=1)


@Feature
def ar(window: Window) -> np.ndarray:
    """Autoregressive coefficients, `ar_order` of them, by the Yule-Walker equations."""
    return _autoregression(window).ravel()


@Feature
def cc(window: Window) -> np.ndarray:
    """Cepstral coefficients of the autoregressive model."""
    terms = _autoregression(window)
    cepstrum = terms.copy()
    for n in range(1, len(terms)):
        cepstrum[n] += np.arange(1, n + 1).dot(cepstrum[:n] * terms[n - 1 :: -1]) / (n + 1)
    return cepstrum.ravel()


@Feature
def band_powers(window: Window) -> np.ndarray:
    """Power in three equal bands from 10 Hz to 450 Hz, or to half the rate."""
    return _equal_bands(window.width, window.rate_hz).dot(_powers(window).T).ravel()


@Feature
def mdf(window: Window) -> np.ndarray:
    """Median frequency, in Hz, to the nearest line of the window's spectrum above it."""
    below = _powers(window).cumsum(axis=1)
    return (below < below[:, -1:] / 2).sum(axis=1) * (window.rate_hz / window.width)


@Feature
def amplitude_bins(window: Window) -> np.ndarray:
    """Counts of samples in three bins around zero. Each bin is as wide as the ninetieth percentile
    of the channel's RMS in training.
    """
    bins = np.rint(window.samples / np.array(window.tuning.effort_levels or (1.0,))[:, None])
    return np.concatenate([(bins == place).sum(axis=1) for place in (-1, 0, 1)])


@Feature
def deviation_bins(window: Window) -> np.ndarray:
    """Samples within 1, from 1 to 2, and beyond 2 standard deviations of the window's mean."""
    squares = np.square(window.samples - window.samples.mean(axis=1, keepdims=True))
    variance = squares.mean(axis=1, keepdims=True)
    near, far = (squares < variance).sum(axis=1), (squares > 4 * variance).sum(axis=1)
    return np.concatenate((near, window.width - near - far, far))


_hudgins = group(mav=mav, zc=zc, ssc=ssc, wl=wl)
hudgins = Feature(
    lambda w: _hudgins.compute(w) if w.tuning.dead_band else hudgins_at_once(w.samples),
    members=_hudgins.members,
)
du = group(iemg=iemg, var=var, wl=wl, zc=zc, ssc=ssc, wamp=wamp)


def _autoregression(window: Window) -> np.ndarray:
    """Terms by channels, such that x[i] is about the sum of terms[p - 1] * x[i - p]."""
    order, samples = window.tuning.ar_order, window.samples
    lags = np.zeros((len(samples), order + 1))
    for lag in range(min(order + 1, window.width)):
        lags[:, lag] = np.einsum("ij,ij->i", samples[:, lag:], samples[:, : window.width - lag])
    lags[:, 0] = lags[:, 0] * (1 + _TINY) + _TINY  # so that a flat channel has a solution
    apart = np.abs(np.arange(order)[:, None] - np.arange(order))
    return np.linalg.solve(lags[:, apart], lags[:, 1:, None])[..., 0].T


def _powers(window: Window) -> np.ndarray:
    """The one-sided spectrum, whose sum is the mean square."""
    powers = np.square(np.abs(np.fft.rfft(window.samples)) / window.width)
    powers[:, 1 : (window.width + 1) // 2] *= 2
    return powers


@cache
def _equal_bands(width: int, rate_hz: float) -> np.ndarray:
    top_hz = min(_BAND_HZ[1], rate_hz / 2)
    edges_hz = np.linspace(min(_BAND_HZ[0], top_hz / 4), top_hz, _BANDS + 1)
    hertz = np.fft.rfftfreq(width, 1 / rate_hz)
    return ((edges_hz[:-1, None] <= hertz) & (hertz < edges_hz[1:, None])).astype(float)


@cache
def _taper(width: int) -> np.ndarray:
    places = np.arange(1, width + 1)
    return np.minimum(4 * np.minimum(places, width - places) / width, 1)
