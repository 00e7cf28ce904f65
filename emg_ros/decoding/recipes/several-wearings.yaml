# After Kim et al. (2021). It is best trained on two wearings or more. Unlike in the paper, the
# features are used together, and steps are 50 ms and not 10 ms. Choosing among the features is off,
# unless `feature_options.min_wearing_correlation` is set.
description: Gestures over several wearings, by a neural network on 21 features.
filters:
  highpass_hz: 15
  lowpass_hz: 250
  order: 4
  notch_hz: [50, 60]
window_ms: 250
step_ms: 50
features: [iemg, mav, mav1, mav2, mav_slope, ssi, var, rms, wl, aac, dasdv, tm3, tm4, tm5,
  log_detector, zc, ssc, wamp, myop, ar, cc]
feature_options:
  dead_band: 4
  ar_order: 2
estimator: mlp
mlp:
  hidden: 17
  variance_kept: 0.99
smoothing:
  rest_bias: 1
