"""A real autopilot in software-in-the-loop, with no GPS and no flow, takes off, holds and flies a square on Sribo's
position. Then its daemon restarts in the air.

SRIBO_ARDUCOPTER and SRIBO_PX4 give the paths of the two programs, and SRIBO_SEEDS how often each flight is flown. Each
runs this file as a script, in namespaces of its own, so several can fly at once. They need an otherwise idle computer.
"""
import math
import os
import re
import time

import pytest

from firmware import (DAEMON, HEIGHT_M, LOCAL_POSITION, SET_MESSAGE_INTERVAL, TRUTH, ArduCopter, Px4, main_apart, port,
                      run_apart)
from harness import SOURCE, rms, wait_until, xyz

# The variable with its program, the vehicle, its drag in 1/s, and the wind in m/s.
FLIGHTS = {
    "ardupilot-calm": ("SRIBO_ARDUCOPTER", ArduCopter, 0.27, 0),
    "ardupilot-wind": ("SRIBO_ARDUCOPTER", ArduCopter, 0.27, 3),
    "px4-calm": ("SRIBO_PX4", Px4, 0.35, 0),
}
SITE = ("anchor 100 at=-4,-4,0.15; anchor 101 at=11,-4,2.5; anchor 102 at=11,12,0.15; anchor 103 at=-4,12,2.5; "
        "layout sigma=0.1 anchor-sigma=0.05")
SQUARE = [(1, 2), (6, 2), (6, 7), (1, 7), (1, 2)]
SETTLE_S, HOLD_S, SIDE_S, RESTART_S = 3, 15, 8, 10
LIMIT_M = 0.4


def on_the_square(t):
    """Position, velocity and acceleration, east and north, that long after the start. It stops at each corner."""
    side = min(int(t / SIDE_S), len(SQUARE) - 2)
    start, end = SQUARE[side:side + 2]
    rate, angle = 2 * math.pi / SIDE_S, 2 * math.pi * min(t / SIDE_S - side, 1)
    shares = [value / (2 * math.pi)
              for value in (angle - math.sin(angle), rate * (1 - math.cos(angle)), rate**2 * math.sin(angle))]
    way, velocity, acceleration = ([share * (b - a) for a, b in zip(start, end)] for share in shares)
    return [a + gone for a, gone in zip(start, way)], velocity, acceleration


def at_the_start(_):
    return on_the_square(0)


class Flight:
    def __init__(self, lab, name, seed):
        variable, make, drag, wind_mps = FLIGHTS[name]
        self.sim = lab.sim(f"seed {seed}; drone 1 path=external at={SQUARE[0][0]},{SQUARE[0][1]},0.1 drag={drag} "
                           f"truth-port={port(1, TRUTH)} autopilot-port={port(1, DAEMON)}; {SITE}")
        self.daemon = self.sim.daemon(1, {"autopilot": {"send_position": "yes"}})
        self.vehicle = make(lab, 1, os.environ[variable], False, wind_mps, on_sribo=True)
        self.lab, self.height_m = lab, None

    def pilot_until(self, act, condition, what):
        def turn():
            assert all(process.running() for process in self.lab.processes)
            self.vehicle.pilot()
            if self.vehicle.address:
                act()
            return condition()

        wait_until(turn, what, 120, 0.3)

    def prepare(self):
        """ArduCopter needs an origin. PX4 needs none in offboard mode, and is upset by one."""
        def ask():
            if isinstance(self.vehicle, ArduCopter):
                self.vehicle.set_origin()
            if not self.vehicle.own_enu:
                self.vehicle.command(SET_MESSAGE_INTERVAL, LOCAL_POSITION, 200000)

        def is_ready():
            nonlocal unused_at
            if not (self.vehicle.own_enu and self.daemon.status().position_output.used):
                unused_at = time.monotonic()
            return time.monotonic() > unused_at + SETTLE_S

        unused_at = time.monotonic()
        self.pilot_until(ask, is_ready, "the autopilot to use the position")

    def take_off(self):
        self.height_m = self.vehicle.own_enu[2] + HEIGHT_M
        self.pilot_until(lambda: self.vehicle.climb_to((*SQUARE[0], self.height_m)),
                         lambda: self.vehicle.armed and self.vehicle.own_enu[2] > self.height_m - 0.5, "the take-off")

    def follow(self, path, seconds):
        """Returns rows of the time, the target, and the daemon's position or None."""
        rows, start = [], time.monotonic()
        while (now := time.monotonic()) < start + seconds:
            target, velocity, acceleration = path(now - start)
            self.vehicle.pilot()
            self.vehicle.steer((*target, self.height_m), (*velocity, 0), (*acceleration, 0))
            assert self.vehicle.is_steerable(), "the autopilot has left the mode"
            rows.append((now, target, self.daemon.request(list_peers={}).swarm.own_position))
            time.sleep(0.1)
        return rows

    def misses(self, rows):
        """How far the true position was from the target, horizontally: the height rests on the barometer."""
        return [math.dist(self.sim.truth(1, t)[:2], target) for t, target, _ in rows]

    def stops(self):
        return {counter.name: counter.value for counter in self.daemon.status().position_output.counters}["stops"]

    def restart_daemon(self):
        """Returns the seconds until it sends again, and the rows of the hold."""
        stopped = time.monotonic()
        self.daemon.stop()
        self.daemon.start()
        rows, gap_s = [], math.inf
        while time.monotonic() < stopped + RESTART_S:
            rows += self.follow(at_the_start, 0.1)
            if self.daemon.status().position_output.sending:
                gap_s = min(gap_s, time.monotonic() - stopped)
        return gap_s, rows


def fly(lab, name, seed):
    flight = Flight(lab, name, seed)
    flight.prepare()
    flight.take_off()
    stops = flight.stops()
    flight.follow(at_the_start, SETTLE_S)
    held = flight.follow(at_the_start, HOLD_S)
    flown = flight.follow(on_the_square, SIDE_S * (len(SQUARE) - 1))
    stops = flight.stops() - stops
    hold, square = flight.misses(held), flight.misses(flown)
    errors = [(math.dist(xyz(own.position), flight.sim.truth(1, own.timestamp)[:3]), own.bound)
              for *_, own in held + flown if own.HasField("position")]
    beyond = sum(error > bound for error, bound in errors) / len(errors)
    print(f"{name}, seed {seed}: hold {rms(hold):.2f} m RMS (worst {max(hold):.2f}), square {rms(square):.2f} m RMS "
          f"(worst {max(square):.2f}); Sribo's own error {rms(error for error, _ in errors):.2f} m RMS in 3D, "
          f"{beyond:.1%} beyond its bound, {stops} stops", flush=True)
    gap_s, restarted = flight.restart_daemon()
    print(f"{name}, seed {seed}: sent again {gap_s:.1f} s after a restart, at worst "
          f"{max(flight.misses(restarted)):.2f} m off", flush=True)
    assert min(flight.sim.truth(1, t)[2] for t, *_ in held + flown + restarted) > HEIGHT_M / 2
    assert rms(hold) < LIMIT_M and rms(square) < LIMIT_M
    assert stops == 0 and beyond <= 0.01 and gap_s < 5


@pytest.mark.long
@pytest.mark.parametrize("seed", range(1, 1 + int(os.environ.get("SRIBO_SEEDS", 1))))
@pytest.mark.parametrize("name", FLIGHTS)
def test_a_real_autopilot_flies_a_square_on_sribo_s_position(name, seed):
    variable = FLIGHTS[name][0]
    if variable not in os.environ:
        pytest.skip(f"set {variable} to the path of that firmware's software-in-the-loop program")
    assert run_apart(__file__, name, seed) == 0


def test_the_flights_use_the_parameters_that_the_manual_lists():
    listed = re.findall(r"^\| `([A-Z0-9_]+)` \| (\d+) \|", (SOURCE / "docs/without-gps.md").read_text(), re.M)
    assert {name: int(value) for name, value in listed} == ArduCopter.ON_SRIBO | Px4.ON_SRIBO


if __name__ == "__main__":
    main_apart(fly)
