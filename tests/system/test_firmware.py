"""Three real autopilots in software-in-the-loop fly into a ring and along a route, on Sribo's estimates alone.

SRIBO_ARDUCOPTER and SRIBO_PX4 give the paths of the two programs. Each flight runs this file as a script, in namespaces
of its own: with loopback only, with no right to real-time priority, and so that no process outlives it.
"""
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import ring
from firmware import CONTROLLER, DAEMON, TRUTH, ArduCopter, Px4, port
from harness import Lab, wait_until

MEMBERS = [1, 2, 3]
STARTS = ["0,0,0.1", "5,-2,0.1", "-1,6,0.1"]
ROUTE = [(10, 0, 0), (10, 10, 1)]
FIRMWARES = {"ardupilot": ("SRIBO_ARDUCOPTER", ArduCopter), "px4": ("SRIBO_PX4", Px4)}
# Whether it has GPS, the wind in m/s, and what the daemons are told.
FLIGHTS = {
    "ardupilot-flow": (False, 0, "drone 1-3 drag=0.27 heading=random"),
    "ardupilot-wind": (True, 3, "drone 1-3 drag=0.27 sensors=velocity"),
    "px4-calm": (True, 0, "drone 1-3 drag=0.35 sensors=velocity; layout sigma=0.3"),
}


def fly(lab, name):
    gps, wind_mps, told = FLIGHTS[name]
    variable, make = FIRMWARES[name.split("-")[0]]
    sim = lab.sim("".join(f"drone {i} path=external at={at} truth-port={port(i, TRUTH)} "
                          f"autopilot-port={port(i, DAEMON)}\n" for i, at in zip(MEMBERS, STARTS)) + told)
    sim.daemons()
    route = [word for point in ROUTE for word in ("--waypoint", ",".join(map(str, point)))]
    controllers = [lab.start(ring.controller(sim, i, MEMBERS, *route,
                                             autopilot=f"udp://127.0.0.1:{port(i, CONTROLLER)}")) for i in MEMBERS]
    vehicles = [make(lab, i, os.environ[variable], gps, wind_mps) for i in MEMBERS]

    def pilot():
        assert all(process.running() for process in lab.processes)
        for vehicle in vehicles:
            vehicle.pilot()
        return True

    def fly_until(condition, what, timeout=240):
        wait_until(lambda: pilot() and condition(), what, timeout, 0.5)
        return time.monotonic()

    leader = controllers[0]
    booted = fly_until(lambda: all(vehicle.landed_state for vehicle in vehicles), "the autopilots")
    fly_until(lambda: time.monotonic() > booted + 8, "the daemons to see them standing")
    for vehicle in vehicles:
        vehicle.cleared = True
    airborne = fly_until(lambda: all(vehicle.handed_over for vehicle in vehicles), "the take-off")
    formed = fly_until(lambda: "in formation" in leader.log(), "the ring")
    arrived = fly_until(lambda: f"waypoint {len(ROUTE)} of" in leader.log(), "the route's end")
    end = fly_until(lambda: time.monotonic() > arrived + 8, "the ring to stop")
    at_start, error, closest = ring.judge(sim, MEMBERS, formed)
    missed = math.dist(ROUTE[-1], [b - a for a, b in zip(sim.truth(1, formed)[:3], sim.truth(1, end))])
    print(f"{name}: ring after {formed - airborne:.0f} s, route in {arrived - formed:.0f} s, {error:.2f} m RMS from "
          f"their places, closest {closest:.2f} m, {missed:.2f} m from the route's end")
    vehicles[1].take_over()
    fly_until(lambda: "waiting for the pilot" in controllers[1].log().splitlines()[-1], "the controller to stop", 3)
    assert at_start > 2 and missed < 1.5
    assert error < 0.5 and closest > 1


@pytest.mark.long
@pytest.mark.xdist_group("firmware")
@pytest.mark.parametrize("name", FLIGHTS)
def test_real_autopilots_fly_a_ring_along_a_route(name):
    variable = FIRMWARES[name.split("-")[0]][0]
    if variable not in os.environ:
        pytest.skip(f"set {variable} to the path of that firmware's software-in-the-loop program")
    namespaces = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
    with tempfile.TemporaryDirectory(prefix="sribo-") as folder:
        assert subprocess.run([*namespaces, sys.executable, "-B", __file__, name, folder]).returncode == 0


if __name__ == "__main__":
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    for limit in (resource.RLIMIT_RTPRIO, resource.RLIMIT_MEMLOCK):  # PX4 fails if it may lock only some of its memory
        resource.setrlimit(limit, (0, 0))
    own_lab = Lab(Path(sys.argv[2]))
    try:
        fly(own_lab, sys.argv[1])
    finally:
        own_lab.close()
