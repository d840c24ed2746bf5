"""sribo-sim as its users meet it. tests/unit/test_sim*.c cover the physics and the devices."""
import csv
import math
import re
import socket
import struct
import time

import pytest

from firmware import HEARTBEAT, HIL_STATE_QUATERNION, SIM_STATE, pack
from harness import PATIENCE_S, SOURCE, run, wait_until
from probes import free_port

SCENARIO = "duration 3\ndrone 1-2 sensors=flow,height\nanchor 100 at=1,2,0.15\n"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def written(folder, scenario, *options):
    done = run("sribo-sim", "write", scenario, folder, *options)
    assert done.returncode == 0, done.stderr
    return contents(folder)


def test_a_written_folder_replays(tmp_path):
    files = written(tmp_path / "flight", SCENARIO)
    assert {"nodes.csv", "range.csv", "imu_2.csv", "flow_1.csv", "truth_2.csv", "anchors.csv"} <= files.keys()
    done = run("sribo-flight", "replay", tmp_path / "flight", "--self", 1)
    assert done.returncode == 0, done.stderr
    assert {row["peer"] for row in csv.DictReader(done.stdout.splitlines())} == {"2", "100"}


def test_rovers_odometry_and_the_layout_are_written(tmp_path):
    files = written(tmp_path / "flight", "duration 1; drone 1 sensors=odometry; rover 2 at=3,1,0.4; layout errors=0")
    assert {"imu_1.csv", "odometry_1.csv", "odometry_2.csv"} <= files.keys() and "imu_2.csv" not in files
    rover, place = (list(csv.DictReader(files[name].decode().splitlines()))[1] for name in ("nodes.csv", "layout.csv"))
    assert (rover["kind"], float(rover["height"]), float(place["z"]), float(place["sigma"])) == ("rover", 0.4, 0.4, 0.3)


def test_the_flight_depends_on_the_seed_and_not_on_how_the_file_was_saved(tmp_path):
    saved = tmp_path / "saved scenario.txt"
    saved.write_text(SCENARIO.upper(), encoding="utf-16", newline="\r\n")
    plain = written(tmp_path / "a", SCENARIO)
    assert written(tmp_path / "b", saved) == plain
    assert written(tmp_path / "c", SCENARIO, "--seed", 2)["range.csv"] != plain["range.csv"]


@pytest.mark.parametrize("arguments, status, complaint", [
    (["write", "bad.txt", "out"], 1, "bad.txt:2: path is 'square': use one of wander"),
    (["write", "missing.txt", "out"], 1, "missing.txt"),
    (["write", "drone 1", "out", "--seed", "x"], 2, "--seed takes a whole number"),
    (["write", "drone 1"], 2, "usage: sribo-sim write SCENARIO FOLDER"),
    (["run", "drone 300", "out"], 1, "add `radio mode=dr1`"),
    (["run", "drone 1 uwb=feed", "out"], 1, "add `radio link-port=PORT`"),
    (["run", "drone 1 path=external", "out"], 1, "give it truth-port=PORT"),
    (["write", "drone 1 path=external", "out"], 1, "let its daemon record"),
    (["send", "out", "clear"], 1, "no simulation answers in out"),
])
def test_a_mistake_is_explained(tmp_path, arguments, status, complaint):
    (tmp_path / "bad.txt").write_text("drone 1\ndrone 2 path=square\n")
    done = run("sribo-sim", *arguments, cwd=tmp_path)
    assert done.returncode == status and complaint in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_running_simulation_takes_requests_and_keeps_its_folder(lab):
    sim = lab.sim("drone 1 path=commanded at=0,0,2; drone 2")
    second = run("sribo-sim", "run", "drone 1", sim.folder)
    assert second.returncode == 1 and "another simulation" in second.stderr and sim.port(1, "uwb").exists()

    assert "no node 7" in run("sribo-sim", "send", sim.folder, "fault", "reboot", "node=7").stderr
    assert "path=commanded" in sim.send("velocity 2 1 0 0")
    assert "too long" in sim.send("fault " + "x" * 2000)
    assert run("sribo-sim", "send", sim.folder, "velocity", 1, -1, 0, 0).returncode == 0
    wait_until(lambda: sim.read_truth() or sim.rows[1] and sim.rows[1][-1][0] < -0.5, "the drone to move west")

    sim.fault("radio-unplugged node=1")
    wait_until(lambda: not sim.port(1, "uwb").exists(), "the port to go")
    sim.clear()
    wait_until(sim.port(1, "uwb").exists, "the port to return")
    assert sim.stop() == 0
    assert not sim.port(1, "uwb").is_symlink() and not (sim.folder / "control").exists()


def sim_state(latitude, longitude, altitude):
    return SIM_STATE, struct.pack("<f56xf20x2i", 1, altitude, round(latitude * 1e7), round(longitude * 1e7))


def hil_state(latitude, longitude, altitude):
    place = round(latitude * 1e7), round(longitude * 1e7), round(altitude * 1000)
    return HIL_STATE_QUATERNION, struct.pack("<8xf24x3i16x", 1, *place)


@pytest.mark.parametrize("state", [sim_state, hil_state])
def test_an_outside_drone_gets_ranges_from_its_true_position(lab, state):
    ports = free_port(socket.SOCK_DGRAM), free_port(socket.SOCK_DGRAM)
    sim = lab.sim("radio errors=0; anchor 9 at=0,0,0; drone 1 path=external at=1,0,0 "
                  "truth-port=%d autopilot-port=%d" % ports)
    daemon = sim.daemon(1)

    def range_is(metres, *place):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as outside:
            outside.sendto(pack(*state(*place), 1, 1), ("127.0.0.1", ports[0]))
        return any(abs(peer.range - metres) < 0.02 for peer in daemon.peers().values())

    wait_until(lambda: range_is(1, 60, 10, 500), "the range at the start")
    degree = 1 / 111320
    wait_until(lambda: range_is(7, 60 + 2 * degree, 10 + 4 * degree, 506), "the range after a move")
    assert math.dist(sim.truth(1, time.monotonic())[:3], (3, 2, 6)) < 0.02
    wait_until(lambda: daemon.peers()[9].range_age > 0.5, "the ranges to stop with the positions")


def test_an_outside_autopilot_is_asked_for_its_true_position(lab):
    ports = free_port(socket.SOCK_DGRAM), free_port(socket.SOCK_DGRAM)
    lab.sim("drone 1 path=external truth-port=%d autopilot-port=%d" % ports)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as outside:
        outside.settimeout(PATIENCE_S)
        outside.sendto(pack(HEARTBEAT, struct.pack("<I5B", 0, 2, 3, 0, 3, 3), 1, 1), ("127.0.0.1", ports[0]))
        assert struct.unpack_from("<f", outside.recv(300), 10) == (SIM_STATE,)


def test_the_manual_lists_every_word_of_the_format_and_its_examples_fly(tmp_path):
    reference = (SOURCE / "docs/man/sribo-scenario.5.scd").read_text()
    manual = (SOURCE / "docs/simulator.md").read_text()
    for mistake in ("fault ?", "drone 1 ?", "drone 1 path=?", "anchor 1 ?", "world ?", "radio ?", "layout ?",
                    "change ?", "? 1"):
        words = re.split("one of|key from", run("sribo-sim", "write", mistake, tmp_path).stderr)[1].split()
        assert [word for word in words if not re.search(f"[* ]{word}[*= ]", reference)] == []
    examples = re.findall(r"```scenario\n(.*?)```", manual, re.DOTALL) + re.findall(r"sribo-sim run '(.*?)'", manual)
    assert len(examples) == 4
    for k, example in enumerate(examples):
        written(tmp_path / str(k), example, "--duration", 0.1)
