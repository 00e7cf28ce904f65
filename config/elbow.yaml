# An elbow exoskeleton on a CubeMars AK80-9, which assists in proportion to effort.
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
    torque_nm: 3.0
    gestures:
      flexion: +elbow
      extension: -elbow

/**/driver:
  ros__parameters:
    device: cubemars
    cubemars:
      channel: ""  # such as can0
      ids: [1]
      model: [AK80-9]
      reference: [start_pose]
      start_rad: [0.0]  # switch on and start with the arm straight
    limits:
      joints: [elbow]
      mode: [assist]
      when_stopped: [hold]
      min_rad: [0.0]  # straight
      max_rad: [2.0]
      speed_rad_s: [1.5]
      torque_nm: [6.0]
      torque_rate_nm_s: [60.0]
      hold_stiffness_nm_rad: [30.0]
      hold_damping_nm_s_rad: [2.5]
      damping_nm_s_rad: [0.5]
