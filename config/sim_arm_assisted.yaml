# The simulated UR5e with three cubes and a tray. It infers which one you want, and helps.
# See docs/how-to/assistance.md.

/**/acquisition:
  ros__parameters:
    source: topic  # put your sensor here, or give a recording to replay
    topic:
      channels: 8
      rate_hz: 200.0

/**/shared_control:
  ros__parameters:
    assistance:
      level: 1.0  # 0 is none; it can be changed while running
    goals:  # these stay put; a goal of the same name on the topic `goals` replaces one
      left: 0.6 0.28 0.025 power
      middle: 0.62 0.0 0.025 power
      right: 0.45 -0.2 0.025 power
      tray: 0.35 0.2 0.025  # no grasp, so it is a place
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
    sim_arm:
      cube_xy_m: [0.6, 0.28, 0.62, 0.0, 0.45, -0.2]
    limits:
      speed_m_s: 0.25  # assistance may go this fast
