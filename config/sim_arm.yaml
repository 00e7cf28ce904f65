# A simulated UR5e, driven by the gestures of the Myo recordings.
# The parameters are in docs/reference/parameters.md and docs/reference/devices.md.

/**/acquisition:
  ros__parameters:
    source: topic  # EMG arrives on `sensor`; a replay takes its place if one is given
    topic:
      channels: 8
      rate_hz: 200.0

/**/shared_control:
  ros__parameters:
    speed_m_s: 0.12
    gestures:
      radial: +x
      ulnar: -x
      flexion: +y
      extension: -y
      supination: +z
      pronation: -z
      fist: gripper

/**/driver:
  ros__parameters:
    device: sim_arm
    limits:
      speed_m_s: 0.25
      workspace_min_m: [0.25, -0.4, 0.02]
      workspace_max_m: [0.7, 0.4, 0.45]
