# This recipe is chosen when a recording has labels. It ignores untrained movements, and adapts to a
# moved band.
description: Gestures, from covariance, amplitudes and band powers, by discriminant analysis.
filters:
  highpass_hz: 10
  lowpass_hz: 450
  notch_hz: [50, 60]
window_ms: 200
step_ms: 50
features: [log_covariance, amplitudes, log_bands]
estimator: lda
lda:
  centres: 2
