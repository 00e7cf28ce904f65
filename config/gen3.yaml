# A Kinova Gen3 of seven joints with a Robotiq 2F-85, under ros2_kortex.
# Launch that with gripper:=robotiq_2f_85. It ignores max_effort, and grips with full force
# and speed unless you lower its gripper_max_force and gripper_max_velocity.
# tip_link is the flange, so allow for the fingers in the workspace.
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
      fist: gripper

/**/driver:
  ros__parameters:
    device: ros2_control
    ros2_control:
      controller: /joint_trajectory_controller
      base_link: base_link
      tip_link: end_effector_link  # the flange: the fingers reach further
      gripper:
        type: parallel_gripper_command
        name: /robotiq_gripper_controller/gripper_cmd
        joint: robotiq_85_left_knuckle_joint
        open_position: 0.0
        closed_position: 0.8
      mock:
        urdf: gen3
        start_rad: [0.0, 0.26, 3.1416, -2.27, 0.0, 0.96, 1.5708]
    limits:
      speed_m_s: 0.1
      workspace_min_m: [0.25, -0.4, 0.2]
      workspace_max_m: [0.7, 0.4, 0.6]
