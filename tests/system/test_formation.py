"""Five sribo-formation controllers fly a ring, each by its own daemon's estimates alone."""
import itertools
import math
import time

import pytest

from harness import program, rms, run, wait_until

MEMBERS = [1, 2, 3, 4, 5]
SPACING_M, TRAVEL_M = 2.5, 7
RADIUS_M = SPACING_M / (2 * math.sin(math.pi / 5))
RING = [(RADIUS_M * math.cos(2 * math.pi * k / 5), RADIUS_M * math.sin(2 * math.pi * k / 5), 0) for k in range(5)]
SCENARIO = """
seed 7
world gust=0.2
drone 1-5 path=commanded sensors=flow,height,baro
drone 1 at=-3,0,2; drone 2 at=1,-3,1.5; drone 3 at=4,1,2.5; drone 4 at=0,1,3; drone 5 at=-2,4.5,2
drone 2 autopilot=ardupilot drag=0.25
drone 3 flow-port=ano
"""


def shape_error(positions):
    """The RMS distance from the ring about the drones' own centre. The ring may not turn."""
    offsets = [[p - r for p, r in zip(position, place)] for position, place in zip(positions, RING)]
    centre = [sum(axis) / len(offsets) for axis in zip(*offsets)]
    return rms(math.dist(offset, centre) for offset in offsets)


def controller(sim, drone):
    return [program("sribo-formation"), "--sim", sim.folder, "--id", drone, "--members", ",".join(map(str, MEMBERS)),
            "--travel", "0.3,0.2,0"]


@pytest.mark.long
def test_the_ring_forms_and_holds_while_the_leader_travels(lab):
    sim = lab.sim(SCENARIO)
    sim.daemons()
    leader, *_ = [lab.start(controller(sim, drone)) for drone in MEMBERS]
    leader.wait_log("in formation", timeout=180)
    formed = time.monotonic()
    origin = sim.truth(1, formed)[:3]
    wait_until(lambda: math.dist(sim.truth(1, time.monotonic())[:3], origin) > TRAVEL_M, "the leader to travel",
               timeout=180, interval=1)

    flight = [[row[:3] for row in rows] for rows in zip(*(sim.rows[drone] for drone in MEMBERS))]
    error = rms(shape_error(positions) for t, positions in zip(sim.times[1], flight) if t >= formed)
    closest = min(math.dist(a, b) for positions in flight for a, b in itertools.combinations(positions, 2))
    print(f"shape error {error:.2f} m RMS, closest {closest:.2f} m")
    assert shape_error(flight[0]) > 2
    assert error < 0.5
    assert closest > 0.5


def test_a_drone_that_takes_no_commands_is_refused(lab):
    done = run("sribo-formation", *controller(lab.sim("drone 1"), 1)[1:])
    assert done.returncode == 1 and "path=commanded" in done.stderr


def test_the_controller_ends_with_the_simulation(lab):
    sim = lab.sim("drone 1-2 path=commanded")
    sim.daemons()
    pilot = lab.start([program("sribo-formation"), "--sim", sim.folder, "--id", 1, "--members", "1,2"])
    pilot.wait_log("searching")
    sim.stop()
    assert pilot.wait() == 0


@pytest.mark.parametrize("arguments, complaint", [
    (["--id", "3", "--members", "1,2"], "one of --members"),
    (["--id", "1", "--members", "1,1"], "each once"),
    (["--id", "1", "--members", "1,2", "--travel", "1,0"], "--travel takes 3 numbers"),
    (["--id", "1", "--members", "1,2"], "no simulation is running"),
])
def test_a_mistake_is_explained(tmp_path, arguments, complaint):
    done = run("sribo-formation", "--sim", tmp_path, *arguments)
    assert done.returncode != 0 and complaint in done.stderr
