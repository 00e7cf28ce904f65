"""Read a recording from a file, and say what it holds."""

import numpy as np
import simulated

import emg_ros

# A file to read. Yours may also be EDF, C3D, MATLAB, a bag or another known format.
samples, labels = simulated.gestures()
header = ",".join([*(f"emg{number} (mV)" for number in range(1, 9)), "label"])
np.savetxt("simulated.csv", np.c_[samples.round(3), labels], "%s", ",", header=header, comments="")

recording = emg_ros.read_recording("simulated.csv", rate_hz=1000)
print(f"{len(recording)} samples at {recording.rate_hz:g} Hz")
print("Channels:", ", ".join(f"{one.name} in {one.unit}" for one in recording.channels))
print("Labels:", ", ".join(sorted(set(recording.labels))))

options = emg_ros.ReadOptions(channels=("emg1", "emg5"))
two = emg_ros.read_recording("simulated.csv", rate_hz=1000, choices=options)
print("With two channels chosen:", two.samples.shape)
