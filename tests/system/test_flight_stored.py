"""What earlier releases stored still opens, here and in other programs. Nothing rests on the estimator's output."""
import csv
import json
import os
import shutil
import subprocess

import pytest

from harness import BUILD, PATIENCE_S, SOURCE, run, wait_until

STORED = SOURCE / "tests/system/stored/1"
FIRST = STORED / "sribo-1-000001-0000.mcap"
MODULES = BUILD / "tests/mcap-reader/node_modules"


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


def read_independently(mode, path):
    done = subprocess.run(["node", SOURCE / "tests/mcap/read.js", mode, path], capture_output=True, text=True,
                          env={**os.environ, "NODE_PATH": str(MODULES)}, timeout=PATIENCE_S, check=False)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.skipif(not MODULES.is_dir() or not shutil.which("node"), reason="`make mcap-reader` has not been run")
def test_an_independent_reader_opens_what_the_daemon_records(lab):
    sim = lab.sim("drone 1; anchor 100")
    daemon = sim.daemon(1, {"recorder": {"directory": lab.folder / "recorded"}})
    path = wait_until(lambda: next((p for p in lab.folder.glob("recorded/*.mcap") if p.stat().st_size > 40000), None))
    unfinished = shutil.copy(path, lab.folder)
    assert daemon.stop() == 0

    messages = read_independently("indexed", path)
    assert messages == read_independently("stream", path)
    assert messages[0]["format_version"] == 1 and "[anchor 100]" in messages[0]["configuration"]
    assert any("imu" in message for message in messages)
    replayed = [float(r["x"]) for r in rows(run("sribo-flight", "replay", path).stdout) if r["x"]]
    recorded = [m["position"][0] for m in messages if m["topic"] == "/estimates/100" and m["position"][0] is not None]
    assert replayed == recorded and replayed

    early = read_independently("stream", unfinished)
    assert len(early) > 50 and early == messages[:len(early)]
