description: Steady, grasp or release, ahead of the hand, by Gaussian mixtures under a hidden Markov model.
filters:
  highpass_hz: 10
  lowpass_hz: 450
  order: 6
  notch_hz: [50, 60]
window_ms: 125
step_ms: 25
features: [log_covariance, amplitudes, log_bands]
labelling: events
estimator: mixtures
mixtures:
  compress: false
  memory_s: [0.2, 0.6, 2]
  discriminate: true
output: votes
votes:
  softening: 0.1
  keep_belief: 0.05
