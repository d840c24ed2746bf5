"""sribo-sim as its users meet it. tests/unit/test_sim*.c cover the physics and the devices."""
import csv
import re

import pytest

from harness import SOURCE, run, wait_until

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


def test_the_manual_lists_every_word_of_the_format_and_its_examples_fly(tmp_path):
    manual = (SOURCE / "docs/simulator.md").read_text()
    for mistake in ("fault ?", "drone 1 ?", "drone 1 path=?", "anchor 1 ?", "world ?", "radio ?", "layout ?",
                    "change ?", "? 1"):
        words = re.split("one of|key from", run("sribo-sim", "write", mistake, tmp_path).stderr)[1].split()
        assert [word for word in words if not re.search(f"[` ]{word}[`= ]", manual)] == []
    examples = re.findall(r"```scenario\n(.*?)```", manual, re.DOTALL) + re.findall(r"sribo-sim run '(.*?)'", manual)
    assert len(examples) == 4
    for k, example in enumerate(examples):
        written(tmp_path / str(k), example, "--duration", 0.1)
