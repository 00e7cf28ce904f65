# A Franka FR3 with its hand, under franka_fr3_moveit_config.
# Never tried on the real arm. Read docs/how-to/arm.md first, and set the workspace for your cell.
# Set franka_gripper's default_grasp_epsilon.outer to 0.08, or the hand lets go of what it grasps:
# with the default, it takes any object over 5 mm wide for a failed grasp.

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
      fist: gripper

/**/driver:
  ros__parameters:
    device: ros2_control
    ros2_control:
      controller: /fr3_arm_controller
      base_link: fr3_link0
      tip_link: fr3_hand_tcp
      # Not /joint_states: there, old values are repeated with new stamps.
      joint_state_topics: [/franka/joint_states, /franka_gripper/joint_states]
      gripper:
        type: gripper_command
        name: /franka_gripper/gripper_action
        joint: fr3_finger_joint1
        open_position: 0.038  # a goal wider than the hand's own measure of 0.04 is aborted
        closed_position: 0.0
        max_effort: 20.0
      mock:
        urdf: fr3
        start_rad: [0.0, -0.7854, 0.0, -2.3562, 0.0, 1.5708, 0.7854]
    limits:
      speed_m_s: 0.1
      workspace_min_m: [0.25, -0.4, 0.03]
      workspace_max_m: [0.7, 0.4, 0.6]
