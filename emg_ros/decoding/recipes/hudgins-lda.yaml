# As reviewed by Mereu et al. (2021), except that the covariance is shrunk. `--set
# 'features=[hudgins,ar]'` adds six autoregressive terms.
description: Gestures, from the Hudgins features, by plain linear discriminant analysis.
filters:
  highpass_hz: 20
  lowpass_hz: 450
  order: 4
  notch_hz: [50, 60]
window_ms: 200
step_ms: 50
features: [mav, zc, ssc, wl]
estimator: lda
