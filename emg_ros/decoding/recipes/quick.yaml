description: The default recipe on a shorter window, so that a gesture is known sooner.
filters:
  highpass_hz: 10
  lowpass_hz: 450
  notch_hz: [50, 60]
window_ms: 150
step_ms: 50
features: [log_covariance, amplitudes, log_bands]
estimator: lda
lda:
  centres: 2
smoothing:
  rest_bias: 4
