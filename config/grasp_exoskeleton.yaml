# A hand exoskeleton with one motor, for a model trained with the recipe grasp-release.
# Fit the limits to the wearer: see docs/how-to/joint.md.

/**/acquisition:
  ros__parameters:
    source: topic  # put your sensor here, or give a recording to replay
    topic:
      channels: 8
      rate_hz: 200.0

/**/shared_control:
  ros__parameters:
    mode: grasp
    hand:
      relax_s: 0.5  # a release is often missed, so relaxing opens it too

/**/driver:
  ros__parameters:
    device: cubemars
    cubemars:
      channel: ""  # such as can0
      ids: [1]
      model: [AK60-6]
      reference: [start_pose]
      start_rad: [0.0]  # switch on and start with the hand open
    limits:
      joints: [fingers]
      mode: [grip]
      when_stopped: [hold]
      min_rad: [-0.1]
      max_rad: [1.3]
      rest_rad: [0.0]
      closed_rad: [1.2]
      speed_rad_s: [1.0]
      torque_nm: [1.0]  # the hardest grip
      torque_rate_nm_s: [15.0]
      hold_stiffness_nm_rad: [6.0]
      hold_damping_nm_s_rad: [0.3]
