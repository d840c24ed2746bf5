"""What earlier releases stored still opens. Nothing rests on the estimator's output."""
import csv

import pytest

from harness import SOURCE, run

STORED = SOURCE / "tests/system/stored/1"
FIRST = STORED / "sribo-1-000001-0000.mcap"


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def test_a_stored_folder_replays():
    done = run("sribo-flight", "replay", STORED / "folder", "--self", 1, "--peer", 100)
    measured = [r for r in rows((STORED / "folder/range.csv").read_text()) if (r["a"], r["b"]) == ("1", "100")]
    last = rows(done.stdout)[-1]
    assert done.returncode == 0 and last["x"]
    assert last["range"] == [r["range"] for r in measured if float(r["t"]) <= float(last["t"])][-1]


def test_a_stored_recording_replays():
    done = run("sribo-flight", "replay", FIRST)
    last = rows(done.stdout)[-2:]
    assert done.returncode == 0 and all(r["x"] for r in last)
    assert [(r["t"], r["peer"], round(float(r["range"]), 3)) for r in last] == [
        ("2536.421697658", "2", 5.253), ("2536.421697658", "100", 5.119)]


def test_another_releases_estimates_are_not_called_a_fault():
    verified = run("sribo-flight", "replay", FIRST, "--verify")
    assert verified.returncode == 1 and "cannot be verified: another release's estimator" in verified.stderr
    assert "another release's estimator" in run("sribo-flight", "report", FIRST).stdout
    assert "other estimator" in run("sribo-flight", "list", STORED).stdout


def test_a_recording_can_be_tried_with_other_settings():
    done = run("sribo-flight", "replay", STORED, "--self", 1, "--estimator", "paper")
    assert done.returncode == 0 and "cannot judge" in rows(done.stdout)[-1]["reason"]
    assert run("sribo-flight", "replay", FIRST, "--estimator", "paper", "--verify").returncode == 1


def test_a_file_cut_short_opens(tmp_path):
    (tmp_path / "cut.mcap").write_bytes(FIRST.read_bytes()[:35000])
    whole, cut = (run("sribo-flight", "replay", path) for path in (FIRST, tmp_path / "cut.mcap"))
    assert cut.returncode == 0 and "cut short" in cut.stderr
    assert len(rows(cut.stdout)) > 10 and whole.stdout.startswith(cut.stdout)


def test_two_drones_recordings_become_one_folder(tmp_path):
    assert "choose one with --self" in run("sribo-flight", "replay", STORED).stderr
    done = run("sribo-flight", "export", STORED, "-o", tmp_path)
    assert done.returncode == 0 and "wall clocks" not in done.stderr
    nodes = {r["id"]: r for r in rows((tmp_path / "nodes.csv").read_text())}
    assert (nodes["2"]["drag"], nodes["2"]["antenna_x"], nodes["100"]["height"]) == ("0.38", "0.05", "0.15")
    assert rows((tmp_path / "imu_1.csv").read_text())[-1]["az"] == "9.490157"

    # Both daemons ran on one computer, and so had one clock.
    origins = [float(line.split()[6]) for line in done.stdout.splitlines() if line.startswith("drone")]
    assert origins[0] == pytest.approx(origins[1], abs=0.02)
    last = rows(run("sribo-flight", "replay", tmp_path, "--self", 2, "--peer", 1).stdout)[-1]
    assert last["x"] and float(last["range"]) == pytest.approx(5.253, abs=0.3)
    assert "already holds a flight" in run("sribo-flight", "export", STORED, "-o", tmp_path).stderr


def test_stored_odometry_and_layout_open_whole(tmp_path):
    stored = STORED.with_name("1-odometry")
    for robot in (1, 2):
        done = run("sribo-flight", "replay", stored, "--self", robot)
        assert done.returncode == 0 and rows(done.stdout)[-1]["range"] and "damaged" not in done.stderr
    assert "mended" in run("sribo-flight", "list", stored).stdout.splitlines()[2]

    assert run("sribo-flight", "export", stored, "-o", tmp_path).returncode == 0
    files = {path.stem: rows(path.read_text()) for path in tmp_path.iterdir()}
    assert [len(files[name]) for name in ("imu_1", "velocity_1", "odometry_2", "range")] == [37, 27, 45, 72]
    assert float(files["odometry_2"][-1]["qw"]) == pytest.approx(-0.534598)
    assert [(r["id"], r["x"], r["sigma"]) for r in files["layout"]][1] == ("2", "5.758", "0.2")
    assert {r["id"]: (r["kind"], r["height"]) for r in files["nodes"]}["2"] == ("rover", "0.3")
