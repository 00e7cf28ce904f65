# A simulated UR5e that turns the cube in its gripper as an `in-hand` model's angles change.

/**/acquisition:
  ros__parameters:
    source: topic  # put your sensor here, or give a recording to replay
    topic:
      channels: 8
      rate_hz: 200.0

/**/shared_control:
  ros__parameters:
    turn_rad_s: 0.6
    inputs:
      turn: intent

/**/driver:
  ros__parameters:
    device: sim_arm
    sim_arm:
      start_holding: true
