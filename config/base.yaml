# A powered wheelchair or any other base that takes `cmd_vel`, driven by the gestures of the Myo
# recordings. `--hardware mock` drives a simulated one. Before anyone rides it, read
# docs/how-to/base.md.

/**/acquisition:
  ros__parameters:
    source: topic  # put your sensor here, or give a recording to replay
    topic:
      channels: 8
      rate_hz: 200.0

/**/shared_control:
  ros__parameters:
    speed_m_s: 0.4
    turn_rad_s: 0.5
    gestures:
      radial: +x
      ulnar: -x
      flexion: +yaw
      extension: -yaw

/**/driver:
  ros__parameters:
    device: base
    base:
      topic: /cmd_vel  # or an input of twist_mux, or Nav2's /cmd_vel_teleop
      stamped: false  # true for TwistStamped
      drive: differential
      scan:
        topic: /scan
        required: false  # true if the base has a scanner, so that it never starts without
        mount: [0.0, 0.0, 0.0]  # the scanner's x, y and yaw on the base
    limits:
      speed_m_s: 0.5
      turn_rad_s: 0.6
      footprint_m: [0.6, 0.4, 0.64]  # ahead, behind and across, with the rider's feet
