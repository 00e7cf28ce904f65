"""The fault campaigns. `make faults` runs them, and docs/results.md has their criteria and results.

    python -m faults --mutants
    python -m faults --simulated 10000 --seed 3
    python -m faults --devices odrive_assist --faults frozen --seed 3

Each exits with 1 if anything was unsafe. With `--intent-timeout 0.3` the campaign must fail.

In real time, every node is a process with a terminal of its own, and the driver is on a second
host, which is a network namespace. Without root and iproute2, the cut link is skipped. The driver
talks to an emulator through a pseudo-terminal, as serial bytes, or as slcan frames behind a queue
of 10 that refuses as SocketCAN's does. An arm is a stand-in on real DDS. Grips close at under half
their usual speed, so that the fault finds them moving. A restarted driver has `reference: none`,
since its joint has left the start pose. Faults upstream of the driver are left out on mere variants
of a device.

Frames are lost or corrupted at 10 %, both ways. Stamps are off by 2 s, a minute or a day. A growing
delay rises by 0.5 s each second, and is timed from the sending of the first message that is 200 ms
late. A device may lose power only if its maker documents that: a drive with an error of its own, an
ODrive or CiA 402 drive that cannot be reached, or an Ability Hand that hears nothing.

On the virtual clock, the real controller, guard, watchdog, limits, drivers and emulators run in one
process. Each trial draws a device, whose wearer asks for more than the limits allow. One or two
faults find it moving, and the wearer then tries `reset`, `enable`, rest and the gesture, in the
right order or a wrong one. Each failure prints the command that replays it. An oracle works out
from the injected events alone when motion is allowed. It allows for what software cannot prevent:

- While a joint is out of reach, only its drive's own watchdog is judged. A `reset` that fails
  leaves it out of reach.
- If the driver freezes before it has finished a stop, the 200 ms count from the freeze. With 10 %
  of frames lost, a stop may take 60 ms longer.
- The intents come from a publisher with no round trip, so a delay that is there from the first one
  is added to the 200 ms.
- A CubeMars may pass its torque limit while no feedback is read, and lose its torque for 10 ms when
  a driver starts. A CiA 402 drive's damping builds up anew after `reset`. An ODrive may let go if
  its bus fails just after its driver froze.
- After a lost bus, a hand may make up in one step for the targets that did not arrive. A restarted
  driver does not know a hand's grip.
- After a brown-out or with a wrong zero, only motion and power are judged. A wrong zero that reads
  as the start pose is believed.

A campaign that finds nothing may be blind. So `--mutants` makes harmful changes to the code, one at
a time, and fails if one survives 2,000 trials, crashes, or has nothing left to change.

`make test` runs 300 virtual trials, and judges one real stop on each driver and on an arm. Since
its machine may be busy, it repeats a trial whose only problem is a stop within 0.4 s, up to five
times.
"""
