# After Wu et al. (2021), who give no geometry for the sectors. It needs `rest` and one opposed pair
# of gestures. Name the sectors after what they do, as with `--set
# 'sectors.names=[power,tripod,lateral,open]'`.
description: One of four commands, chosen by steering a cursor with two muscles.
filters:
  highpass_hz: 20
  lowpass_hz: 150
  notch_hz: [50, 60]
window_ms: 760
step_ms: 20
features: [mav]
labelling: directions
directions:
  variant: held
  pairs: 1
estimator: sites
output: sectors
