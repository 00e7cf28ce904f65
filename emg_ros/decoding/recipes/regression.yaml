# This recipe is chosen when a recording has only `target_*` columns.
description: Continuous targets, from amplitudes and their recent past, by kernel ridge regression.
filters:
  highpass_hz: 20
  lowpass_hz: 450
  notch_hz: [50, 60]
window_ms: 100
step_ms: 50
features: [rms, covariance_amplitudes]
estimator: kernel
