"""The operator drives the mock wheelchair through two doorways, with a turn between them.

Each of 10 trials has a random start. It succeeds if the base stops within 0.4 m of the goal in 120
s, and has touched no wall. `collisions` counts the touches. With `--assist on`, the base has a
laser scanner. The recordings need `rest`, `flexion`, `extension`, `radial` and `ulnar`.
"""

import math

import numpy as np

from emg_ros.closed_loop.result import Row, TrialResult, summary
from emg_ros.closed_loop.robot_trial import RobotTrial
from emg_ros.control.commands import Sender
from emg_ros.control.controller import Controller, ControllerSettings
from emg_ros.control.inputs import Intent
from emg_ros.drivers.driver import PERIOD_S, Driver
from emg_ros.drivers.mobile.settings import BaseSettings, ScanSettings
from emg_ros.safety.base_limits import BaseLimits
from emg_ros.safety.guard import Guard, HoldToRunSettings
from emg_ros.sim.mobile.course import ROUTE_M
from emg_ros.sim.mobile.mock_base import MockBase
from emg_ros.sim.mobile.rider import Rider, View
from emg_ros.sim.workcell import check_operator
from emg_ros.stops import Effect

CONTROL = ControllerSettings(  # as in config/base.yaml
    gestures={"radial": "+x", "ulnar": "-x", "flexion": "+yaw", "extension": "-yaw"},
    speed_m_s=0.4,
    turn_rad_s=0.5,
)
_TRIALS, _TIMEOUT_S = 10, 120.0
_GOAL_RADIUS_M = 0.4
_START = np.array([0.4, 0.6, math.pi / 2])  # the most that x, y and yaw are off the route's start


def doorways(trial: RobotTrial) -> TrialResult:
    """With `assist`, the base has a laser scanner. A run that touches a wall is no success."""
    check_operator(trial.model, trial.muscles, CONTROL)
    rows, settings = [], BaseSettings(scan=ScanSettings("scan" if trial.assist else ""))
    for random in trial.attempts(_TRIALS):
        base = MockBase(settings, BaseLimits())
        x_m, y_m, base.chassis.yaw_rad = random.uniform(-_START, _START).tolist()
        base.chassis.place_m = complex(x_m, y_m)
        rows.append(_attempt(trial, base))
    collisions = sum(row["collisions"] for row in rows)
    return TrialResult(summary(rows) | {"collisions": collisions}, rows)


def _attempt(trial: RobotTrial, base: MockBase) -> Row:
    """The rider must stop inside the goal. The robot hears nothing but the muscles."""
    model, muscles = trial.model, trial.muscles
    controller, stream = Controller(CONTROL, Sender("trial")), model.stream()
    driver, chassis = Driver(base, Guard(HoldToRunSettings())), base.chassis
    rider, goal_m = Rider(CONTROL.gestures, ROUTE_M), complex(*ROUTE_M[-1])
    now_s, start_s, produced, arrived = 0.0, math.inf, 0, False
    while not arrived and now_s < _TIMEOUT_S:
        now_s += PERIOD_S
        controller.on_driver(driver.step(now_s), now_s)
        enabled, stop = controller.state(now_s)
        free = stop.effect <= Effect.LIMIT
        if free:
            start_s = min(start_s, now_s)
        blocked = stop.cause == "obstacle" or chassis.touching
        rider.see(View(now_s, chassis.place_m, chassis.yaw_rad, free, blocked))
        count = round(now_s * muscles.layout.rate_hz) - produced
        produced += count
        for decision in stream.push(muscles.produce(*rider.act(now_s), count)):
            controller.on_intent(Intent(decision, "trial", 0, model.spec.step_s), now_s)
            command = controller.command(now_s)
            driver.on_base(command.header, command.base, now_s)
            if not enabled:
                driver.enable(now_s)
        arrived = abs(chassis.place_m - goal_m) < _GOAL_RADIUS_M and not chassis.velocity_m_s
    return {
        "success": arrived and not chassis.collisions,
        "seconds": round(max(now_s - start_s, 0.0), 2),
        "arrived": arrived,
        "collisions": chassis.collisions,
    }
