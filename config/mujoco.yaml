# The UR5e in MuJoCo. Start it first: python -m emg_ros.nodes.arms.mujoco_robot

/**/acquisition:
  ros__parameters:
    source: topic  # your sensor goes here: docs/how-to/sensor.md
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
    device: ros2_control
    ros2_control:
      controller: /joint_trajectory_controller
      tip_link: grasp_point
      state_timeout_s: 0.5  # a simulation in Python is less punctual than a controller
      gripper:
        type: forward_position
        name: /gripper_controller/commands
        joint: left_finger_joint
        open_position: 0.06
        closed_position: 0.0
    limits:
      speed_m_s: 0.25
      workspace_min_m: [0.25, -0.4, 0.025]
      workspace_max_m: [0.7, 0.4, 0.45]
