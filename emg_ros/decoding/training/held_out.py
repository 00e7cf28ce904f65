"""Estimating the training windows by fits that have not seen them.

These set every recipe's rejection limit and calibrate its confidence. A third of each class is held
out in turn, or for targets a third of each combination of their signs. Repetitions stay whole,
unless that would hold out more than three quarters of a class. If the estimator cannot be fitted
without a third, training warns, and uses the fit to all the windows for that third.
"""

import logging

import numpy as np

from emg_ros.decoding.contracts import Arrays, HeldOut, ModelInfo
from emg_ros.decoding.examples import Examples, assign_folds, subsample
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.recipe import Recipe
from emg_ros.errors import InputError

_ENOUGH_DISTANCES = 2000

log = logging.getLogger(__name__)


def hold_out(recipe: Recipe, examples: Examples, info: ModelInfo, fitted: Arrays) -> HeldOut:
    """`fitted` are the estimator's arrays from all of the examples."""
    kind, folds, known = recipe.find_estimator(), assign_folds(examples), examples.known
    rows, refit = np.flatnonzero(known), kind.fit
    if not recipe.find_output().needs_held_out:
        rows, refit = subsample(rows, _ENOUGH_DISTANCES), kind.fit_distance
    usable, found = np.array(info.spec.rest_levels) > 0, {}
    for fold in np.unique(folds[rows]):
        others = examples[(folds != fold) & (known | kind.sequential)]
        try:
            arrays = fitted | refit(recipe.options, others, info)
        except InputError as error:
            log.warning("rejection may be too strict: with a third held out, %s", error)
            arrays = fitted
        estimate = kind(recipe.options, arrays, info).start()
        for row in rows[folds[rows] == fold]:
            found[row] = estimate(Features(0, examples.values[row], examples.levels[row], usable))
    outputs, distances, _ = zip(*(found[row] for row in rows), strict=True)
    if failed := np.count_nonzero(~np.isfinite(distances)):
        raise InputError(
            f"the estimator gives no finite estimate for {failed} of {len(rows)} held-out windows"
        )
    return HeldOut(examples[rows], folds[rows], np.array(distances), np.array(outputs))
