description: The type of grasp, during the reach, by extremely randomised trees on phases found in the EMG.
filters:
  highpass_hz: 40
  lowpass_hz: 500
  order: 4
window_ms: 320
step_ms: 40
features: [envelope_moments]
labelling: phases
estimator: forest
forest:
  kind: extra
  trees: 50
output: reach
reach:
  chain: false
  memory_s: 0.5
  grasp_effort: 0.7
