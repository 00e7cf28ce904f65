# Use this recipe for combined gestures, labelled like `flexion+radial`. Train every combination
# that you want, because a real one is not the sum of its parts.
description: Several axes at once, from the combined gestures that were trained.
filters:
  highpass_hz: 10
  lowpass_hz: 450
  notch_hz: [50, 60]
window_ms: 200
step_ms: 50
features: [log_covariance, amplitudes, log_bands]
labelling: directions
directions:
  variant: held
estimator: joint_lda
joint_lda:
  centres: 1
output: velocity
