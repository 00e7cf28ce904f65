# After Wu et al. (2021). It needs `rest` and a gesture for each command. Unlike in the paper, the
# scores have a bias, without which rest could not be told from a gesture by its size.
description: Commands, from two muscles' amplitudes, by discriminant analysis with a dwell.
filters:
  highpass_hz: 20
  lowpass_hz: 150
  notch_hz: [50, 60]
window_ms: 760
step_ms: 20
features: [mav]
estimator: site_lda
output: dwell
