"""Fitting a recipe's filters, windows and scales to the user's sensor."""

import logging
import math
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from emg_ros.channels import Layout, conversion
from emg_ros.decoding.features.spec import FeatureSpec, feature_parameters
from emg_ros.decoding.recipe import Recipe
from emg_ros.decoding.training.feature_selection import keep_steady_features
from emg_ros.decoding.training.poor_channels import find_faults
from emg_ros.dsp import filters
from emg_ros.dsp.factorisation import mcr_als, variance_accounted_for
from emg_ros.dsp.features import FeatureParameters
from emg_ros.dsp.grids import electrodes
from emg_ros.dsp.quality import CLIPPED_SHARE, LOUD, MAINS_HZ, Tolerances, rail_share
from emg_ros.errors import InputError, error_context
from emg_ros.recordings.recording import Recording

_REST_PERCENTILE, _EFFORT_PERCENTILE, _PEAK_PERCENTILE = 10, 90, 99
_MIN_USABLE_SHARE = 0.6
_LEAST_ALIVE, _LEAST_ALIVE_IF_STILL = 0.5, 0.05  # share of windows
_HUM_MARGIN = 2.5
_CLIPPING_MARGIN, _MOST_CLIPPED_SHARE = 0.1, 0.8
_SYNERGIES_VARIANCE = 0.95
_VALUES_AT_ONCE = 250_000  # so that a long recording is not copied whole
_RAW_ONLY = ("covariance_amplitudes",)
_MOST_FOR_COVARIANCE = 64  # channels; its logarithm takes time with the cube of their number
_REPLACED_BY_MAPS = ("log_covariance", "covariance_amplitudes", "amplitudes", "log_bands")
_UNUSED = "channel %r is flat or missing, so the model will not use it"

log = logging.getLogger(__name__)


def fit_spec(
    recordings: Sequence[Recording], recipe: Recipe, ring: bool, envelope: bool
) -> FeatureSpec:
    options = recipe.feature_options
    if ring and (recordings[0].layout.extras or "synergies" in recipe.features):
        log.warning("extra inputs and synergies do not turn with a band, so --ring is ignored")
        ring = False
    if ring and options.grids:
        log.warning("the channels are a grid, so --ring is ignored")
        ring = False
    spec = _fit_emg([one.emg for one in recordings], recipe, ring, envelope)
    if recordings[0].layout.extras:
        spec = _with_extras(spec, recordings)
    if options.min_wearing_correlation:
        spec = keep_steady_features(spec, recordings, options.min_wearing_correlation)
    return spec


def _fit_emg(
    recordings: Sequence[Recording], recipe: Recipe, ring: bool, envelope: bool
) -> FeatureSpec:
    layout = recordings[0].layout
    sections = [] if envelope else filters.design(layout.rate_hz, **asdict(recipe.filters)).tolist()
    features = tuple(name for name in recipe.features if not (envelope and name in _RAW_ONLY))
    with error_context(names(recordings)):
        features = _for_layout(features, recipe, len(layout.channels))
        if not features:
            raise InputError(f"{recipe.features[0]!r} needs raw EMG, and these are envelopes")
        spec = FeatureSpec(
            layout=layout,
            ring=ring,
            envelope=envelope,
            rest_levels=(),
            sections=tuple(map(tuple, sections)),
            width=round(recipe.window_ms * layout.rate_hz / 1000),
            step=max(round(recipe.step_ms * layout.rate_hz / 1000), 1),
            features=features,
            tolerances=Tolerances(),
            min_usable=0,
        )
    measured = np.concatenate([_measure(one, spec, recordings[0].name) for one in recordings], 2)
    levels, _, _, least_steps = measured
    if not levels.size:
        raise InputError(f"{names(recordings)}: shorter than one window of {spec.width} samples")

    rest_levels, still_channels = [], []
    for index, (channel, own) in enumerate(zip(layout.channels, levels, strict=True)):
        alive = own[own > 0]
        level = float(np.percentile(alive, _REST_PERCENTILE)) if len(alive) else 0.0
        # An envelope may rest at zero, and a coarse converter on one value.
        still = len(alive) < 0.99 * len(own) if envelope else least_steps[index].min() > 2 * level
        if len(alive) <= (_LEAST_ALIVE_IF_STILL if still else _LEAST_ALIVE) * len(own):
            log.warning(_UNUSED, channel.name)
            level = 0.0
        elif still:
            still_channels.append(index)
        rest_levels.append(level)
    if not any(rest_levels):
        raise InputError(f"{names(recordings)}: every channel is flat or missing")
    spec = replace(spec, tolerances=Tolerances(still_channels=tuple(still_channels)))
    return _fit_around_faults(recordings, spec, recipe, np.array(rest_levels), measured)


def _for_layout(features: tuple[str, ...], recipe: Recipe, channels: int) -> tuple[str, ...]:
    """On a grid, or for very many channels, maps replace a recipe's covariance features."""
    grids = feature_parameters(recipe.feature_options).grids
    if electrodes(grids) not in (0, channels):
        raise InputError(f"the grids have {electrodes(grids)} electrodes, but there are {channels}")
    if not (grids or channels > _MOST_FOR_COVARIANCE) or not {*features} & {*_REPLACED_BY_MAPS[:2]}:
        return features
    return (*(name for name in features if name not in _REPLACED_BY_MAPS), "grid_maps")


def _fit_around_faults(
    recordings: Sequence[Recording],
    spec: FeatureSpec,
    recipe: Recipe,
    own: np.ndarray,
    measured: np.ndarray,
) -> FeatureSpec:
    """Notch or leave out a poor channel, so that it does not cost a gesture its windows."""
    fitted = _fit_scales(spec, recipe, own, measured, [])
    faults = find_faults(recordings, fitted)
    notched = []
    if set(MAINS_HZ) <= set(recipe.filters.notch_hz):
        notched = [channel for channel in faults.notable() if faults.only_hums(channel)]
    for channel in notched:
        faults.warn(channel, "the model relies on its notch filter; check that electrode")
    if notched:
        faults = find_faults(recordings, _fit_scales(spec, recipe, own, measured, notched))
    left_out = faults.to_leave_out(np.flatnonzero(own).tolist())
    for channel in left_out:
        faults.warn(channel, "the model will not use it; check that electrode")
    for channel in sorted(set(faults.notable()) - set(left_out)):
        faults.warn(channel, "those windows are left out of training")
    own[left_out] = 0
    return _fit_scales(spec, recipe, own, measured, notched) if notched or left_out else fitted


def _fit_scales(
    spec: FeatureSpec, recipe: Recipe, own: np.ndarray, measured: np.ndarray, notched: list[int]
) -> FeatureSpec:
    """`own` is each channel's resting level, or 0 to leave it out. `measured` is by `_measure`."""
    (levels, raw_levels, rail_shares, _), rest_levels = measured, own.tolist()
    ring = spec.ring or bool(recipe.feature_options.grids)
    if ring:  # one scale for all, so that a channel can stand in for its neighbour
        common = float(np.median([level for level in rest_levels if level]))
        rest_levels = [common if level else 0.0 for level in rest_levels]

    # Saturation in a firm contraction, and hum that the notch removes, are no faults if usual.
    scales = np.where(rest_levels, rest_levels, np.inf)
    usual_share = rail_shares[levels > LOUD * scales[:, None]].max(initial=0)
    usual_levels = np.percentile(raw_levels, _REST_PERCENTILE, axis=1)
    usual_levels[notched] = np.percentile(raw_levels, _PEAK_PERCENTILE, axis=1)[notched]
    usual_levels /= scales
    tolerances = Tolerances(
        float(np.clip(usual_share + _CLIPPING_MARGIN, CLIPPED_SHARE, _MOST_CLIPPED_SHARE)),
        tuple(np.maximum(_HUM_MARGIN * usual_levels, LOUD).tolist()),
        spec.tolerances.still_channels,
    )
    min_usable = math.ceil(_MIN_USABLE_SHARE * np.count_nonzero(rest_levels))
    tuning = _fit_tuning(levels / scales[:, None], recipe, ring)
    return replace(
        spec,
        rest_levels=tuple(rest_levels),
        tolerances=tolerances,
        min_usable=min_usable,
        tuning=tuning,
    )


def _fit_tuning(levels: np.ndarray, recipe: Recipe, ring: bool) -> FeatureParameters:
    """`levels` is channels by windows, in resting levels."""
    options = recipe.feature_options
    efforts = np.maximum(np.percentile(levels, _EFFORT_PERCENTILE, axis=1), 1)
    efforts = np.full(len(efforts), np.median(efforts)) if ring else efforts
    tuning = replace(feature_parameters(options), effort_levels=tuple(efforts.tolist()))
    if "synergies" not in recipe.features:
        return tuning
    alive = np.count_nonzero(levels.any(axis=1))
    if options.synergies > alive:
        raise InputError(f"{options.synergies} synergies need as many channels; there are {alive}")
    for rank in [options.synergies] if options.synergies else range(1, alive + 1):
        factors = mcr_als(levels, rank)
        if variance_accounted_for(levels, factors) >= _SYNERGIES_VARIANCE:
            break
    return replace(tuning, synergies=tuple(map(tuple, factors.weights.tolist())))


def _with_extras(spec: FeatureSpec, recordings: Sequence[Recording]) -> FeatureSpec:
    """Each extra input is measured in its own standard deviations."""
    extras, parts = recordings[0].layout.extras, []
    for recording in recordings:
        with error_context(recording.name):
            want, have = (
                Layout(spec.layout.rate_hz, spec.layout.channels + extras),
                recording.layout,
            )
            convert = conversion(have, want, recordings[0].name)
        parts.append(convert(recording.samples)[:, spec.emg_count :])
    spreads = []
    for channel, values in zip(extras, np.concatenate(parts).T, strict=True):
        finite = values[np.isfinite(values)]
        alive = len(finite) > _LEAST_ALIVE * len(values) and np.ptp(finite) > 0
        if not alive:
            log.warning(_UNUSED, channel.name)
        spreads.append(float(finite.std()) if alive else 0.0)
    return replace(
        spec,
        layout=want,
        rest_levels=spec.rest_levels + tuple(spreads),
        min_usable=spec.min_usable + int(np.count_nonzero(spreads)),  # none stands in for EMG
    )


def _measure(recording: Recording, spec: FeatureSpec, first_name: str) -> np.ndarray:
    """Four arrays of channels by windows.

    The filtered RMS (0 if flat or missing), the raw standard deviation, the share at the rails,
    and the least step between samples.
    """
    with error_context(recording.name):
        convert = conversion(recording.layout, spec.layout, first_name)
    channels, count = len(spec.layout.channels), len(recording) // spec.width
    if not count:
        return np.empty((4, channels, 0))
    run_filter, parts = filters.Filter(np.array(spec.sections), channels), []
    size = spec.width * max(_VALUES_AT_ONCE // (channels * spec.width), 1)
    for start in range(0, count * spec.width, size):
        raw = convert(recording.samples[start : min(start + size, count * spec.width)]).T.copy()
        finite = np.isfinite(raw)
        raw[~finite] = 0
        if not start:
            run_filter.settle(slice(None), raw[:, 0])
        shape = (channels, -1, spec.width)
        levels = np.sqrt(np.square(run_filter(raw)).reshape(shape).mean(axis=2))
        windows = raw.reshape(shape)
        moving = spec.envelope | (np.ptp(windows, axis=2) > 0)
        levels[~(moving & finite.reshape(shape).all(axis=2))] = 0
        steps = np.abs(np.diff(windows))
        least_steps = np.where(steps > 0, steps, np.inf).min(axis=2)
        parts.append([levels, windows.std(axis=2), rail_share(windows), least_steps])
    return np.concatenate(parts, axis=2)


def names(recordings: Sequence[Recording]) -> str:
    names = list(dict.fromkeys(recording.name for recording in recordings))
    return names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
