# A CAN hand described by a DBC file, driven by the gestures of the Myo recordings.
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
    device: dbc_hand
    dbc_hand:
      mapping: example_hand  # config/dbc/example_hand.yaml; give the path of your own
      # channel: can0  # needed for a real hand
    limits:
      stroke_s: 0.8
