# An SO-101 under ros2_control, with the controllers of ros2_so_arm100.
# Never tried on the real arm. Read docs/how-to/arm.md first, and run `emg-ros check so101`.

/**/acquisition:
  ros__parameters:
    source: topic  # your sensor goes here: docs/how-to/sensor.md
    topic:
      channels: 8
      rate_hz: 200.0

/**/shared_control:
  ros__parameters:
    speed_m_s: 0.05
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
    device: ros2_control
    ros2_control:
      controller: /joint_trajectory_controller
      base_link: base_link
      tip_link: gripper_frame_link
      gripper:
        type: parallel_gripper_command
        name: /gripper_controller/gripper_cmd
        joint: gripper_joint  # `gripper` in the maker's own URDF
        open_position: 1.0
        closed_position: 0.0
      mock:
        urdf: so101
        start_rad: [0.0, -0.042, 0.035, 0.878, 0.0]
    limits:
      speed_m_s: 0.06
      workspace_min_m: [0.18, -0.12, 0.02]
      workspace_max_m: [0.34, 0.12, 0.13]
