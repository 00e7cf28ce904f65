"""Fixed sample entropy: an amplitude that the heartbeat hardly moves.

After Lozano-García and others, Sensors 21:1781 (2021).
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emg_ros.analysis.bursts.detection import contracting
from emg_ros.analysis.signals import bridged, checked_column, filtered, prepare
from emg_ros.progress import Progress, silent
from emg_ros.recordings import Recording

_WINDOW_S, _STEP_S = 0.5, 0.05
_EMG_TOLERANCE, _VIBRATION_TOLERANCE = 0.3, 0.5  # of the whole signal's standard deviation
_EMG_RATE_HZ, _VIBRATION_RATE_HZ = 1000.0, 500.0  # a signal twice as fast is thinned
_VIBRATION_BAND_HZ = (5.0, 40.0)
_THRESHOLD = 0.3  # of the peak, for a window to be effort
_PIECE = 1 << 16  # samples compared at once; they fit in the processor's cache


@dataclass(frozen=True, eq=False)
class Ratio:
    """One signal over another while the muscle works, each as a fraction of its own maximum."""

    of: str  # the name of the signal in the numerator
    over: str  # the name of the signal in the denominator
    values: np.ndarray  # for each window; NaN in rest
    mean: float  # the ratio of their means
    r_squared: float  # R² of a straight line between the two signals, over all windows


@dataclass(frozen=True, eq=False)
class Effort:
    channels: tuple[str, ...]  # the channels' names
    times_s: np.ndarray  # the middle of each window
    entropy: np.ndarray  # channels by windows; NaN in gaps
    rms: np.ndarray  # channels by windows, in the recording's unit
    mechanical: dict[str, np.ndarray]  # by window: `vibration`'s entropy and `force`'s magnitude
    ratios: tuple[Ratio, ...]  # one for each pair of EMG, force and vibration


def measure_effort(
    recording: Recording,
    force: np.ndarray | None = None,
    vibration: np.ndarray | None = None,
    *,
    progress: Progress = silent,
) -> Effort:
    """Measure fixed sample entropy, and its ratios to force and vibration, in windows of 0.5 s.

    Fixed sample entropy (m = 2, with a tolerance of 0.3 of the whole signal's standard deviation)
    rises with a muscle's amplitude, but hardly with a brief spike such as the heartbeat
    (Lozano-García et al., 2021). It is not linear in amplitude, so RMS is the better measure on a
    clean signal. Its values compare only within one recording. The ratios are force over EMG,
    vibration over EMG, and force over vibration.

    The command's JSON has `mean_entropy`, `times_s`, `channels` (with `entropy` and `rms`),
    `mechanical` and `ratios`.

    Args:
        recording: At least 1 s of raw EMG, at 150 Hz or more.
        force: A force or pressure for each sample, in any unit that is 0 at rest.
        vibration: A mechanomyogram, as samples by accelerometer axes, in any unit.
        progress: Called with the fraction done, from 0 to 1.

    Returns:
        `entropy` (without a unit) and `rms` (in the recording's unit), both channels by `times_s`
        and NaN in gaps; `mechanical`, with a value for each window; and the `ratios`.

    Raises:
        InputError: If the recording is too short, too slow, flat or an envelope, or the force or
            the vibration is flat or of another length.
    """
    signals = prepare(recording, "effort", needs_raw=True)
    rate_hz, width = signals.rate_hz, signals.width(_WINDOW_S)
    starts = np.arange(0, len(recording) - width + 1, signals.width(_STEP_S))

    def means(values: np.ndarray) -> np.ndarray:
        return sliding_window_view(values, width)[:: signals.width(_STEP_S)].mean(axis=1)

    def entropy_of(
        values: np.ndarray, known: np.ndarray, tolerance: float, own_hz: float
    ) -> np.ndarray:
        stride = max(int(rate_hz / own_hz), 1)
        thinned = np.where(known, values, np.nan)[::stride]
        found = fixed_sample_entropy(thinned, width // stride, tolerance * values[known].std())
        return np.where(means(known) > 0.95, found[starts // stride], np.nan)

    rows = []
    for done, (samples, known) in enumerate(zip(signals.samples, signals.known, strict=True), 1):
        rows.append(entropy_of(samples, known, _EMG_TOLERANCE, _EMG_RATE_HZ))
        progress(done / len(signals.channels))
    entropy = np.array(rows)
    rms = np.where(np.isnan(entropy), np.nan, np.sqrt([means(row**2) for row in signals.samples]))

    mechanical = {}
    if vibration is not None:
        axes = checked_column(vibration, recording, "vibration").reshape(len(recording), -1).T
        waves = filtered(np.array([bridged(axis) for axis in axes]), rate_hz, *_VIBRATION_BAND_HZ)
        norm, known = np.linalg.norm(waves, axis=0), np.isfinite(axes).any(axis=0)
        mechanical["vibration"] = entropy_of(norm, known, _VIBRATION_TOLERANCE, _VIBRATION_RATE_HZ)
    if force is not None:
        mechanical["force"] = means(np.abs(checked_column(np.ravel(force), recording, "force")))
    ratios = [
        _ratio(name, values, channel, row)
        for name, values in mechanical.items()
        for channel, row in zip(signals.channels, entropy, strict=True)
    ]
    if len(mechanical) == 2:
        ratios.append(_ratio("force", mechanical["force"], "vibration", mechanical["vibration"]))
    times_s = (starts + width / 2) / rate_hz
    return Effort(signals.channels, times_s, entropy, rms, mechanical, tuple(ratios))


def fixed_sample_entropy(values: np.ndarray, width: int, tolerance: float) -> np.ndarray:
    """Sample entropy (m = 2) with one tolerance, of the window that starts at each sample.

    A window without any match takes the highest value of the others.
    """
    templates = width - 2
    # Matches of two and of three samples, counted at their earlier and at their later template.
    earlier, later = np.zeros((2, 2, len(values)), dtype=np.int32)
    scaled = (values / (tolerance or 1)).astype(np.float32)
    for start in range(0, len(values), _PIECE):
        piece = scaled[start : start + _PIECE + width]
        own_earlier, own_later = np.zeros((2, 2, len(piece)), dtype=np.uint16)
        for lag in range(1, min(templates, len(piece) - 2)):
            count = min(_PIECE, len(piece) - 2 - lag)
            near = np.abs(piece[: count + 2] - piece[lag : lag + count + 2]) <= 1
            two = near[:-2] & near[1:-1]
            for row, matches in enumerate((two, two & near[2:])):
                counts = matches.astype(np.uint16)
                own_earlier[row, :count] += counts
                own_later[row, lag : lag + count] += counts
        earlier[:, start : start + len(piece)] += own_earlier
        later[:, start : start + len(piece)] += own_later
    # A window holds the pairs that end before its end, less those that start before its start.
    ended = np.cumsum(later, axis=1, dtype=np.int64)[:, templates - 1 : -2]
    started = (np.cumsum(earlier, axis=1, dtype=np.int64) - earlier)[:, : ended.shape[1]]
    of_two, of_three = ended - started
    entropy = np.log(np.maximum(of_two, 1) / np.maximum(of_three, 1))
    return np.where(of_three > 0, entropy, entropy.max())


def normalised(values: np.ndarray) -> np.ndarray:
    highest = np.fmax.reduce(values, axis=-1, keepdims=True)
    return values / np.where(highest > 0, highest, np.nan)


def _ratio(of: str, upper: np.ndarray, over: str, lower: np.ndarray) -> Ratio:
    upper, lower = normalised(upper), normalised(lower)
    both = np.isfinite(upper + lower)
    active = both & contracting(lower, _THRESHOLD)
    values = upper / np.where(active, lower, np.nan)
    if active.sum() < 2 or not (np.ptp(upper[both]) and np.ptp(lower[both])):
        return Ratio(of, over, values, np.nan, np.nan)
    r_squared = np.corrcoef(upper[both], lower[both])[0, 1] ** 2
    return Ratio(of, over, values, upper[active].mean() / lower[active].mean(), r_squared)
