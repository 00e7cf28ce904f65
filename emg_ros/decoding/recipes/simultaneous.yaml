# As reviewed by Mereu et al. (2021), except that speed follows effort. It needs `rest` and a
# gesture for each direction. Train the combinations that you want too, labelled like
# `flexion+radial`.
description: Simultaneous velocities, by a discriminant classifier for each degree of freedom.
filters:
  highpass_hz: 20
  lowpass_hz: 450
  notch_hz: [50, 60]
window_ms: 150
step_ms: 50
features: [hudgins]
labelling: directions
directions:
  variant: held
estimator: axis_lda
output: velocity
