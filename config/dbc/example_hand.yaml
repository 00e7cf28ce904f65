# What the signals of example_hand.dbc are for. The format is in docs/how-to/hand.md.

dbc: example_hand.dbc

joints:
  thumb: {finger: thumb, command: Targets.Thumb, position: Angles.Thumb, travel: [0, 90]}
  index: {finger: index, command: Targets.Index, position: Angles.Index, travel: [0, 90]}
  middle: {finger: middle, command: Targets.Middle, position: Angles.Middle, travel: [0, 90]}
  ring: {finger: ring, command: Targets.Ring, position: Angles.Ring, travel: [0, 90]}
  little: {finger: little, command: Targets.Little, position: Angles.Little, travel: [0, 90]}
  thumb_swing:
    finger: thumb
    motion: opposition
    command: Targets.Swing
    position: Angles.Swing
    travel: [0, 90]  # open, then closed, in the signal's unit
    travel_rad: [0, 1.57]

constants:
  Targets.CurrentLimit: 0.6
counters: [Targets.Count]
faults: [Status.Error]
facts: [Status.Temperature]
