# After Hagengruber et al. (2022). It needs `rest` and a gesture for each direction, and no force or
# motion sensor.
#
# It departs from the paper in these ways. The process keeps a subsample, and its axes share one
# kernel. Features that do not rise with effort are left out of the targets. Full speed is the 95th
# percentile of effort, not its maximum. The dead zone and the dwell are ours.
description: Simultaneous velocities, by a Gaussian process on continuous labels made from the EMG.
filters:
  highpass_hz: 20
  lowpass_hz: 450
  notch_hz: [50, 60]
window_ms: 150
step_ms: 25
features: [mav, wl, zc, ssc]
labelling: directions
estimator: gaussian_process
output: velocity
