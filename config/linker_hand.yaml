# A LinkerHand, whose fingers the gestures of the Myo recordings flex step by step.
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
      fist: +hand
      extension: -hand
      flexion: +fingers:index  # a step for each decision
      radial: +fingers:thumb index
      ulnar: +fingers:middle ring little

/**/driver:
  ros__parameters:
    device: linker_hand
    linker_hand:
      model: O6  # or L10
      side: right
      # channel: can0  # needed for a real hand
    limits:
      stroke_s: 0.8
      torque_share: 0.5
