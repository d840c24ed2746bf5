"""Controllers fly a ring, each by its own daemon's estimates alone, through the simulator's MAVLink autopilots."""
import hashlib
import math
import socket
import struct
import time

import pytest

import ring
from firmware import HEARTBEAT, pack
from harness import PATIENCE_S, program, run, wait_until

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
    assert at_start > 2 and error < 0.5 and closest > 1.5


@pytest.mark.long
def test_the_ring_gives_way_to_an_intruder_and_returns_to_its_height(lab):
    sim = lab.sim("drone 1-4 path=commanded sensors=flow,height; drone 4 at=12,-6,3")
    sim.daemons()
    leader, *_ = [lab.start(ring.controller(sim, drone, [1, 2, 3])) for drone in (1, 2, 3)]
    intruder, height = ring.Intruder(sim, 4, speed=3), sim.truth(1, time.monotonic())[2]
    wait_until(lambda: intruder.fly() or "in formation" in leader.log(), "the ring", 180, 0.2)
    intruder.target, said = 1, len(leader.log())
    wait_until(intruder.fly, "the intruder's run", interval=0.2)
    assert "giving way" in leader.log()[said:] and ring.closest(sim, [1, 2, 3, 4]) > 1
    wait_until(lambda: abs(sim.truth(1, time.monotonic())[2] - height) < 0.3, "the leader's return")


def test_it_sinks_to_the_ceiling_and_stays_there(lab):
    sim = lab.sim("drone 1 path=commanded at=0,0,5")
    pilot = lab.start(ring.controller(sim, 1, [1, 2], "--max-height", 4))
    wait_until(lambda: abs(float(run("sribo-sim", "send", sim.folder, "where", 1).stdout.split()[2]) - 4) < 0.1,
               "the descent", interval=0.5)
    wait_until(lambda: speed(sim, 1) < 0.05 and pilot.log().endswith("holding\n"), "the hold")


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


def test_it_calls_an_autopilot_over_udp_and_signs_its_setpoints(lab):
    (lab.folder / "key").write_text("a passphrase\n")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as px4:
        px4.bind(("127.0.0.1", 0))
        px4.settimeout(PATIENCE_S)
        lab.start([program("sribo-formation"), "--autopilot", "udpout://%s:%d" % px4.getsockname(), "--id", 1,
                   "--members", "1,2", "--publish", f"ipc://{lab.folder}/nobody", "--signing-key", lab.folder / "key"])
        frame, caller = px4.recvfrom(2000)
        px4.sendto(pack(HEARTBEAT, struct.pack("<I5B", 0, 2, 12, 0, 3, 3), 5, 1), caller)
        frame = next(frame for frame in (px4.recv(2000) for _ in range(50)) if frame[7] == 84)
    assert frame[60] == 5  # the system that it is for
    assert frame[-6:] == hashlib.sha256(hashlib.sha256(b"a passphrase").digest() + frame[:-6]).digest()[:6]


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
    (["--id", "1", "--members", "1,2", "--min-height", "3", "--max-height", "2"], "more than --min-height"),
    (["--id", "1", "--members", "1,2", "--fence", "0"], "--fence takes a number"),
    (["--id", "1", "--members", "1,2"], "no simulation is running"),
])
def test_a_mistake_is_explained(tmp_path, arguments, complaint):
    done = run("sribo-formation", "--sim", tmp_path, *arguments)
    assert done.returncode != 0 and complaint in done.stderr
