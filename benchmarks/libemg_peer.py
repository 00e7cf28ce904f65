"""Times LibEMG's work for one live decision. Runs in LibEMG's own environment.

For each line of input, naming a feature group, it prints the mean seconds of one pass.
"""

import contextlib
import sys
import time
import warnings

import numpy as np

warnings.simplefilter("ignore")
with contextlib.redirect_stdout(sys.stderr):
    from libemg.emg_predictor import EMGClassifier
    from libemg.feature_extractor import FeatureExtractor
    from libemg.filtering import Filter
    from libemg.utils import get_windows

RATE_HZ, WIDTH, STEP = 1000, 200, 50


def main() -> None:
    data = np.load(sys.argv[1])
    samples, classes = data["samples"].astype(float), data["classes"]
    filters, extractor, classifiers = Filter(RATE_HZ), FeatureExtractor(), {}
    filters.install_common_filters()  # a band-pass and a notch

    def features(signal: np.ndarray, group: str) -> np.ndarray:
        windows = get_windows(filters.filter(signal), WIDTH, STEP)
        return extractor.extract_features(
            extractor.get_feature_groups()[group], windows, array=True
        )

    for group in map(str.strip, sys.stdin):
        if group not in classifiers:
            rows, classifiers[group] = features(samples, group), EMGClassifier("LDA")
            truth = classes[WIDTH - 1 :: STEP][: len(rows)]
            classifiers[group].fit({"training_features": rows, "training_labels": truth})
        times_s = []
        for start in range(0, len(samples) - WIDTH, STEP):
            start_s = time.perf_counter()
            classifiers[group].run(features(samples[start : start + WIDTH], group))
            times_s.append(time.perf_counter() - start_s)
        print(np.mean(times_s[1:]), flush=True)


if __name__ == "__main__":
    main()
