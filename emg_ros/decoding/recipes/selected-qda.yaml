# After Amezquita-Garcia et al. (2022). Unlike in the paper, the features are compressed, and chosen
# on held-out parts of the training data alone. No sample is deleted as an outlier, and windows are
# 200 ms and not 62.5 ms.
description: Gestures, by quadratic discriminant analysis on features chosen one at a time.
filters:
  highpass_hz: 20
  lowpass_hz: 450
  order: 4
  notch_hz: [50, 60]
window_ms: 200
step_ms: 50
features: [mav, ms, ssi, rms, var, tm3, tm4, tm5, wl, zc, myop, ssc]
feature_options:
  dead_band: 2
estimator: selected
