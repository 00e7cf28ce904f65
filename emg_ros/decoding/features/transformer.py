"""The features as a scikit-learn transformer."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import validation

from emg_ros import settings
from emg_ros.decoding.features.spec import FeatureSettings, feature_parameters
from emg_ros.dsp.features import Feature, FeatureParameters, Window
from emg_ros.dsp.registry import FEATURES
from emg_ros.errors import InputError

_REST_PERCENTILE, _EFFORT_PERCENTILE = 10, 90
_RATE = settings.Setting(1000.0, "", "Hz", low=1, type=float)
_CHANNELS = settings.Setting(1, "", low=1, type=int)
_OPTIONS = ("dead_band", "wamp_threshold", "myop_threshold", "ar_order")


class FeatureTransformer(TransformerMixin, BaseEstimator):
    """Turns windows of EMG into feature vectors. It does not filter them.

    It takes windows by channels by samples, as `training_windows` gives them, and offers every
    feature but `synergies`. It passes scikit-learn's `check_estimator`, whose flat rows it takes as
    windows of one channel. Sparse input and NaN are refused.

    Args:
        features: A name or a list of names from docs/reference/features.md.
        rate_hz: The sampling rate, in Hz, which places the bands of spectral features.
        channels: How many channels lie end to end in each row of a two-dimensional input.
        rescale: Divide each channel by its resting level, the tenth percentile of its RMS in
            `fit`, as a model does. If false, thresholds are in the samples' own unit.
        dead_band: The threshold of `zc` and `ssc`, in resting levels.
        wamp_threshold: The threshold of `wamp`, in resting levels.
        myop_threshold: The threshold of `myop`, in resting levels.
        ar_order: The number of terms of `ar`, `cc` and `burg`.

    Attributes:
        rest_levels_: Shape (channels,), in the samples' unit: what each channel is divided by.
        width_: The samples in a window.
    """

    def __init__(
        self,
        features: str | Sequence[str] = ("log_covariance", "amplitudes", "log_bands"),
        *,
        rate_hz: float = 1000.0,
        channels: int = 1,
        rescale: bool = True,
        dead_band: float = FeatureParameters.dead_band,
        wamp_threshold: float = FeatureParameters.wamp_threshold,
        myop_threshold: float = FeatureParameters.myop_threshold,
        ar_order: int = FeatureParameters.ar_order,
    ) -> None:
        self.features, self.rate_hz, self.channels = features, rate_hz, channels
        self.rescale, self.dead_band, self.ar_order = rescale, dead_band, ar_order
        self.wamp_threshold, self.myop_threshold = wamp_threshold, myop_threshold

    def fit(self, X: ArrayLike, y: object = None) -> "FeatureTransformer":
        """Measure each channel's resting level.

        Args:
            X: Shape (windows, channels, samples) or (windows, channels * samples), in any unit.
                A tenth of the windows, or more, should be of relaxed muscles.
            y: Ignored.

        Returns:
            The transformer itself.

        Raises:
            ValueError: A feature is unknown, a setting is out of range, or the windows have the
                wrong shape or are not finite.
        """
        _RATE.check("rate_hz", _plain(self.rate_hz))
        tuning = feature_parameters(recipe_values(self)[1])
        windows = self._windows(X, reset=True)
        levels = np.sqrt(np.square(windows).mean(axis=2)).T
        rests = np.ones(len(levels))
        for channel, rms in enumerate(levels):
            if self.rescale and rms.any():
                rests[channel] = np.percentile(rms[rms > 0], _REST_PERCENTILE)
        efforts = np.percentile(levels, _EFFORT_PERCENTILE, axis=1) / rests
        self.rest_levels_, self.width_ = rests, windows.shape[2]
        self.tuning_ = replace(tuning, effort_levels=tuple(np.where(efforts, efforts, 1).tolist()))
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Compute the features.

        Args:
            X: Windows with the channels, length and unit of those in `fit`.

        Returns:
            Shape (windows, values), as float64, in the order of `get_feature_names_out`.

        Raises:
            ValueError: It is not fitted, or the windows differ in shape or are not finite.
        """
        validation.check_is_fitted(self, "tuning_")
        windows, fitted = self._windows(X, reset=False), (len(self.rest_levels_), self.width_)
        if windows.shape[1:] != fitted:
            raise InputError(
                f"a window is {windows.shape[1:]} channels by samples, but in fit it was {fitted}"
            )
        features, rests = self._find().values(), self.rest_levels_[:, None]
        scaled = (Window(samples / rests, self.rate_hz, self.tuning_) for samples in windows)
        rows = [np.concatenate([f.compute(window) for f in features]) for window in scaled]
        return np.array(rows, dtype=float)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Name the columns that `transform` gives.

        Args:
            input_features: For three-dimensional windows, the channels' names. Otherwise they
                are `ch1`, `ch2` and so on.

        Returns:
            Shape (values,): strings such as `mav_ch1`, or `ar2_ch1` for a second term.

        Raises:
            ValueError: It is not fitted, or the names are not those of the input.
        """
        validation.check_is_fitted(self, "tuning_")
        count, known = len(self.rest_levels_), getattr(self, "feature_names_in_", None)
        channels = [f"ch{number + 1}" for number in range(count)]
        if input_features is not None:
            given = [str(name) for name in np.ravel(input_features)]
            if known is not None and given != list(known):
                raise InputError("input_features is not equal to feature_names_in_")
            if len(given) != self.n_features_in_:
                raise InputError(
                    f"input_features should have length equal to {self.n_features_in_}"
                )
            channels = given if len(given) == count else channels
        probe = Window(np.ones((count, self.width_)), self.rate_hz, self.tuning_)
        each = (f.value_names(name, probe, channels) for name, f in self._find().items())
        return np.array([name for names in each for name in names], dtype=object)

    def _find(self) -> dict[str, Feature]:
        names = [self.features] if isinstance(self.features, str) else list(self.features)
        if not names:
            raise InputError("features must name at least one feature")
        if "synergies" in names:
            raise InputError("'synergies' needs a recipe; here, put scikit-learn's NMF after 'rms'")
        return {name: FEATURES.find(name) for name in names}

    def _windows(self, given: ArrayLike, *, reset: bool) -> np.ndarray:
        # Before version 1.6 of scikit-learn, this function is a method.
        validate = getattr(validation, "validate_data", None) or BaseEstimator._validate_data
        windows = validate(self, given, reset=reset, allow_nd=True, dtype=np.float64, order="C")
        channels = _CHANNELS.check("channels", _plain(self.channels))
        if windows.ndim == 2 and windows.shape[1] % channels == 0:
            windows = windows.reshape(len(windows), channels, -1)
        if windows.ndim != 3 or not windows.shape[1] or windows.shape[2] < 2:
            raise InputError(
                f"X must be windows by channels by two samples or more, or rows that hold "
                f"{channels} such channels; it is {windows.shape}: {windows.shape[1]} feature(s)"
            )
        return windows

    def _more_tags(self) -> dict[str, Any]:
        return {"X_types": ["2darray", "3darray"]}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags


def recipe_values(transformer: FeatureTransformer) -> tuple[tuple[str, ...], FeatureSettings]:
    """Its settings, checked, as a recipe's `features` and `feature_options`."""
    options = {name: _plain(getattr(transformer, name)) for name in _OPTIONS}
    return tuple(transformer._find()), settings.parse(FeatureSettings, options)


def _plain(value: Any) -> Any:
    """A grid of settings often holds NumPy's numbers."""
    return value.item() if isinstance(value, np.generic) else value
