# A UR5e under ur_robot_driver, with no gripper. Each trajectory starts at once from where the arm
# should be, so the pendant's speed slider does not scale the motion. Use limits.speed_m_s.
# Never tried on the real arm. Read docs/how-to/arm.md first, and set the workspace for your cell.

/**/acquisition:
  ros__parameters:
    source: topic  # your sensor goes here: docs/how-to/sensor.md
    topic:
      channels: 8
      rate_hz: 200.0

/**/shared_control:
  ros__parameters:
    speed_m_s: 0.08
    gestures:
      radial: +x
      ulnar: -x
      flexion: +y
      extension: -y
      supination: +z
      pronation: -z

/**/driver:
  ros__parameters:
    device: ros2_control
    ros2_control:
      controller: /scaled_joint_trajectory_controller
      base_link: base_link
      tip_link: tool0
      mock:
        urdf: ur5e
        start_rad: [0.0, -1.5708, 1.5708, -1.5708, -1.5708, 0.0]
    limits:
      speed_m_s: 0.1
      workspace_min_m: [0.25, -0.4, 0.2]
      workspace_max_m: [0.7, 0.4, 0.6]
