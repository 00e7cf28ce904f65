# An ankle exoskeleton on an ODrive, for seated exercise: it knows nothing of the gait cycle.
# Fit the limits to the wearer: see docs/how-to/joint.md.

/**/acquisition:
  ros__parameters:
    source: topic  # put your sensor here, or give a recording to replay
    topic:
      channels: 8
      rate_hz: 200.0

/**/shared_control:
  ros__parameters:
    mode: torque
    torque_nm: 4.0
    gestures:
      dorsiflexion: +ankle
      plantarflexion: -ankle

/**/driver:
  ros__parameters:
    device: odrive
    odrive:
      channel: ""  # such as can0
      endpoints: ""  # the flat_endpoints.json of your firmware
      ids: [0]
      gear_ratio: [9.0]
      torque_constant_nm_a: [0.083]
      reference: [start_pose]
      start_rad: [0.0]  # switch on and start with the foot at a right angle
    limits:
      joints: [ankle]
      mode: [assist]
      when_stopped: [damp]
      min_rad: [-0.6]  # toes down
      max_rad: [0.3]
      speed_rad_s: [1.5]
      torque_nm: [8.0]
      torque_rate_nm_s: [80.0]
      hold_stiffness_nm_rad: [40.0]
      hold_damping_nm_s_rad: [4.0]
      stiffness_nm_rad: [2.0]
      damping_nm_s_rad: [0.5]
