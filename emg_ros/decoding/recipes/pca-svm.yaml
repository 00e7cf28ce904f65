# After Gonzalez et al. (2021), who made it for gaits, with accelerometers and force as further
# inputs (`--extras`). Unlike in the paper, RMS is added, more than three components are kept, and
# steps are 100 ms and not 200 ms.
description: Gestures or gaits, from principal components, by a Gaussian support vector machine.
filters:
  highpass_hz: 20
  lowpass_hz: 450
  notch_hz: [50, 60]
window_ms: 500
step_ms: 100
features: [mdf, deviation_bins, rms]
estimator: svm
smoothing:
  rest_bias: 0
