# After Kamavuako et al. (2021). The network is fitted by L-BFGS with a weight penalty, where the
# paper uses Levenberg-Marquardt with early stopping.
description: Gestures, from principal components of six features, by a small neural network.
filters:
  highpass_hz: 10
  lowpass_hz: 500
  notch_hz: [50, 60]
window_ms: 200
step_ms: 50
features: [zc, rms, mav, wl, ssc, wamp]
feature_options:
  dead_band: 2
estimator: mlp
smoothing:
  rest_bias: 1
