description: Steady, grasp or release, by the method of Siu, Shah and Stirling (2016) as published.
filters:
  highpass_hz: 10
  lowpass_hz: 450
  order: 6
  notch_hz: [50, 60]
window_ms: 125
step_ms: 25
features: [iemg, wl, ssc, zc, wamp, band_powers, amplitude_bins]
labelling: events
events:
  from_onset: false
estimator: mixtures
mixtures:
  compress: false
  most_windows: 1000000
  windows_per_feature: 0
  tolerance: 0.001
output: votes
rejection:
  max_novelty: 1000000.0  # the paper rejects nothing
