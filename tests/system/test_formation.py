"""Controllers fly a ring, each by its own daemon's estimates alone, through the simulator's MAVLink autopilots."""
import math
import time

import pytest

import ring
from harness import program, run, wait_until

MEMBERS = [1, 2, 3, 4, 5]
SCENARIO = """
seed 7
world gust=0.2
drone 1-5 path=commanded sensors=flow,height,baro heading=random
drone 1 at=-3,0,2; drone 2 at=1,-3,1.5; drone 3 at=4,1,2.5; drone 4 at=0,1,3; drone 5 at=-2,4.5,2
drone 2 autopilot=ardupilot drag=0.25
drone 3 flow-port=ano
"""


def speed(sim, drone):
    return math.hypot(*sim.truth(drone, time.monotonic())[3:6])


@pytest.mark.long
def test_the_ring_forms_and_follows_a_route_without_a_shared_north(lab):
    sim = lab.sim(SCENARIO)
    sim.daemons()
    route = ["--waypoint", "5,0,0", "--waypoint", "5,4,0"]
    leader, *_ = [lab.start(ring.controller(sim, drone, MEMBERS, *route)) for drone in MEMBERS]
    leader.wait_log("in formation", timeout=180)
    formed = time.monotonic()
    leader.wait_log("waypoint 2 of 2", timeout=180)
    at_start, error, closest = ring.judge(sim, MEMBERS, formed)
    print(f"shape error {error:.2f} m RMS, closest {closest:.2f} m")
    assert math.dist(sim.truth(1, formed)[:3], sim.truth(1, time.monotonic())[:3]) > 4
    assert at_start > 2 and error < 0.5 and closest > 1


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_it_steers_only_in_the_mode_and_holds_when_the_daemon_dies(lab, autopilot):
    sim = lab.sim(f"drone 1-2 path=commanded autopilot={autopilot}; fault manual-mode")
    daemon, _ = sim.daemons()
    pilot = lab.start(ring.controller(sim, 1, [1, 2]))
    pilot.wait_log("waiting for the pilot")
    assert speed(sim, 1) < 0.05
    sim.clear()
    wait_until(lambda: speed(sim, 1) > 0.5, "the search")
    daemon.stop()
    wait_until(lambda: speed(sim, 1) < 0.05, "the hold")
    assert pilot.log().endswith("holding\n")
    sim.fault("autopilot-unplugged to=2.5")
    pilot.wait_log("heartbeat has stopped")
    wait_until(lambda: pilot.log().endswith("holding\n"), "the link to return")


def test_a_drone_that_takes_no_commands_is_refused(lab):
    done = run("sribo-formation", "--sim", lab.sim("drone 1").folder, "--id", 1, "--members", "1,2")
    assert done.returncode == 1 and "path=commanded" in done.stderr


def test_the_controller_ends_with_the_simulation(lab):
    sim = lab.sim("drone 1-2 path=commanded")
    sim.daemons()
    pilot = lab.start([program("sribo-formation"), "--sim", sim.folder, "--id", 1, "--members", "1,2"])
    wait_until(lambda: speed(sim, 1) > 0.5, "the search")
    sim.stop()
    assert pilot.wait() == 0


@pytest.mark.parametrize("arguments, complaint", [
    (["--id", "3", "--members", "1,2"], "one of --members"),
    (["--id", "1", "--members", "1,1"], "each once"),
    (["--id", "1", "--members", "1,2", "--travel", "1,0"], "--travel takes 3 numbers"),
    (["--id", "1", "--members", "1,2", "--autopilot", "x"], "either --autopilot or --sim"),
    (["--id", "1", "--members", "1,2", "--travel", "1,0,0", "--waypoint", "1,0,0"], "not both"),
    (["--id", "1", "--members", "1,2", "--speed", "2", "--waypoint", "1,0,0"], "could not keep up"),
    (["--id", "1", "--members", "1,2"], "no simulation is running"),
])
def test_a_mistake_is_explained(tmp_path, arguments, complaint):
    done = run("sribo-formation", "--sim", tmp_path, *arguments)
    assert done.returncode != 0 and complaint in done.stderr
