# After Wu et al. (2021) and Mereu et al. (2021). It needs `rest` and an opposed pair of gestures,
# or two pairs with `--set directions.pairs=2`.
#
# Unlike in the paper, the window is 200 ms and not 760 ms, so that motion stops sooner. The
# muscles' channels are chosen from any number, and their crosstalk is subtracted.
description: Two opposed muscles drive a joint, and their co-contraction switches joints.
filters:
  highpass_hz: 20
  lowpass_hz: 150
  notch_hz: [50, 60]
window_ms: 200
step_ms: 20
features: [mav]
labelling: directions
directions:
  variant: held
  pairs: 1
estimator: sites
output: direct
