"""Adapting without labels while in use, a slice of the work in each window."""

import json
from collections.abc import Generator

import numpy as np

from emg_ros.decoding.prototypes.clusters import SPARE, Clusters
from emg_ros.decoding.prototypes.codebook import (
    AdaptationStatus,
    calibrated_codebook,
    matched_codebook,
    trust,
)
from emg_ros.decoding.prototypes.matching import claimed_as_calibrated, match
from emg_ros.decoding.prototypes.prototypes import Prototypes
from emg_ros.errors import InputError

_FORMAT = "emg_ros adaptation 1"
_USUAL = 1.0  # times a gesture's typical squared distance


def is_saved_adaptation(data: bytes) -> bool:
    """Whether `OnlineAdaptation.save` began it, for any model."""
    return _FORMAT.encode() in data[:64]


class OnlineAdaptation:
    """What one stream has learned about the present wearing. The model itself never changes.

    All that it learns is a few clusters of contractions. Each fit starts from the calibration.

    Attributes:
        frozen: While true, it learns nothing, and keeps what it has.
    """

    remembers = ("frozen", "_clusters", "_fitted", "codebook", "_confirming", "_slices")

    def __init__(self, prototypes: Prototypes) -> None:
        self._prototypes, self._capacity = prototypes, len(prototypes.classes) + SPARE
        self.frozen = False
        self.reset()

    @property
    def status(self) -> AdaptationStatus:
        """What it has found, whether it trusts that, and what the user should do."""
        return self.codebook.status

    def reset(self) -> None:
        """Go back to the calibration. A gesture under way first comes to its end."""
        self._clusters = self._fitted = Clusters.empty(self._prototypes.size)
        self._work: Generator[None, None, None] | None = None
        self._confirming, self._slices = False, -1  # of the work, how many are done; -1 for no work
        self.codebook = calibrated_codebook(self._prototypes)

    def save(self) -> bytes:
        """What it has learned, as JSON for `restore`."""
        clusters = {name: array.tolist() for name, array in self._fitted._asdict().items()}
        return json.dumps({"format": _FORMAT, "model": self._prototypes.digest} | clusters).encode()

    def restore(self, saved: bytes) -> None:
        """Carry on from `save`, even while frozen. It does all its fitting at once.

        Args:
            saved: What `save` gave, for the same model.

        Raises:
            InputError: It is damaged, or is another model's. Nothing has changed then.
        """
        clusters = self._parse(saved)
        self.reset()
        self._clusters = self._fitted = clusters
        if len(clusters.means):
            for _ in self._refit():
                pass

    def advance(self, contraction: np.ndarray | None) -> None:
        """Called for each window, with the mean of a steady contraction if one has just ended."""
        if self.frozen:
            return
        if contraction is not None:
            self._clusters = self._clusters.with_hold(contraction, self._capacity)
            self._confirming, self._slices = self._as_calibrated(contraction), 0
            self._work = self._confirm() if self._confirming else self._refit()
        elif self._work is not None:
            next(self._work)
            self._slices = self._slices + 1 if self._work else -1

    def after_recall(self) -> None:
        """Work under way cannot be stored, so it is done again as far as it had got."""
        if self._slices >= 0:
            self._work = work = self._confirm() if self._confirming else self._refit()
            for _ in range(self._slices):
                next(work)

    def _as_calibrated(self, contraction: np.ndarray) -> bool:
        """Most of a day's contractions are, and then no turn of the band need be sought."""
        distances = np.square(self._prototypes.gestures[0] - contraction).sum(axis=1)
        near = bool((distances < _USUAL * self._prototypes.spreads).any())
        return near and self._work is None and self.status.state == "calibrated"

    def _confirm(self) -> Generator[None, None, None]:
        claimed, self._work = claimed_as_calibrated(self._prototypes, self._clusters), None
        self._clusters = self._fitted = self._clusters._replace(claimed=claimed)
        yield

    def _refit(self) -> Generator[None, None, None]:
        found = yield from match(self._prototypes, self._clusters)
        yield
        clusters, self._work = self._clusters, None
        least = trust(self._prototypes).least_explained  # daily life must not undo a fit
        explained = found.claimed @ clusters.shares >= least * clusters.shares.sum()
        if explained or found.unchanged > 0.5 or self.status.state != "adapted":
            self._clusters = self._fitted = clusters._replace(claimed=found.claimed)
            self.codebook = matched_codebook(self._prototypes, clusters, found)
        yield

    def _parse(self, saved: bytes) -> Clusters:
        try:
            values = json.loads(saved)
            known, own = values["format"] == _FORMAT, values["model"] == self._prototypes.digest
            means, *others = (np.array(values[name], dtype=float) for name in Clusters._fields)
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            known = False
        if not known:
            raise InputError("this is not a saved adaptation, or it is cut short")
        if not own:
            raise InputError("the saved adaptation belongs to another model")
        count, size = others[0].size, self._prototypes.size
        if not (
            count <= self._capacity
            and means.shape == ((count, size) if count else (0,))
            and all(array.shape == (count,) for array in others)
            and all((np.abs(array) < 1e6).all() for array in (means, *others))
            and (others[0] >= 1).all()
        ):
            raise InputError("the saved adaptation is damaged")
        return Clusters(means.reshape(count, size).astype(np.float32), *others)
