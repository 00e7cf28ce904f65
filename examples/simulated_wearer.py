"""Write the two recordings of the tutorial, from simulated muscles under an 8-channel armband.

cues.csv is a wearer who follows the cues of `emg-ros calibrate flexion extension fist`.
drive.csv is the same wearer, who makes each of those gestures once. Neither has labels.
"""

import numpy as np

from emg_ros.sim.motor_units import SimulatedMuscles

muscles = SimulatedMuscles(rate_hz=1000, channels=8)


def write(path, movements):
    """Each movement is a gesture, an effort from 0 to 1, and a length in seconds."""
    parts = [muscles.produce(name, effort, round(1000 * s)) for name, effort, s in movements]
    samples = np.concatenate(parts)
    table = np.column_stack((np.arange(len(samples)) / 1000, samples))
    header = ",".join(["time", *(f"emg{number} (uV)" for number in range(1, 9))])
    np.savetxt(path, table, fmt="%.3f", delimiter=",", header=header, comments="")
    print(f"Wrote {path}: {len(samples) / 1000:.0f} s")


cues = [("rest", 0, 4)]
for effort in (0.6, 0.4, 0.8):
    for gesture in ("flexion", "extension", "fist"):
        cues += [("rest", 0, 3), (gesture, effort, 2.5)]
write("cues.csv", [*cues, ("rest", 0, 2.5)])

drive = [("rest", 0, 3)]
for gesture in ("flexion", "extension", "fist"):
    drive += [(gesture, 0.7, 1), ("rest", 0, 1)]
write("drive.csv", drive)
