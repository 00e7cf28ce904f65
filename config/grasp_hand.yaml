# An Ability Hand that follows a `reach-to-grasp` or `grasp-release` model alone: it takes the
# grasp's shape in the reach, closes in the grasp, and opens when you release or relax.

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
      relax_s: 0.5  # `reach-to-grasp` never says release, so without this nothing lets go
      min_speed_share: 1.0  # it starts to close early, while the effort is still small
      # grasps: {cyl: medium_wrap}  # for labels not in docs/reference/devices.md

/**/driver:
  ros__parameters:
    device: ability_hand
    # ability_hand:
    #   port: /dev/ttyUSB0  # needed for a real hand
