# A PSYONIC Ability Hand, driven by the gestures of the Myo recordings.
# Every parameter of the driver is in docs/reference/devices.md.

/**/acquisition:
  ros__parameters:
    source: topic  # EMG arrives on `sensor`; a replay takes its place if one is given
    topic:
      channels: 8
      rate_hz: 200.0

/**/shared_control:
  ros__parameters:
    gestures:
      fist: +hand  # closes while it lasts, faster with more effort
      extension: -hand
      flexion: grasp:power
      radial: grasp:tripod
      ulnar: grasp:lateral

/**/driver:
  ros__parameters:
    device: ability_hand
    # ability_hand:
    #   port: /dev/ttyUSB0  # needed for a real hand
    limits:
      stroke_s: 0.8
      force_n: 4.0
