"""What a real daemon records, as viewers read it; and a directory that holds several runs."""
import csv
import json
import math
import os
import re
import shutil
import signal
import subprocess
import time

import pytest

from harness import BUILD, PATIENCE_S, SOURCE, run, wait_until
from probes import ALONE, PAIR, Host, counters, take, wait_fresh

STORED = SOURCE / "tests/system/stored/1"
MODULES = BUILD / "tests/mcap-reader/node_modules"
MAGIC = b"\x89MCAP0\r\n"
needs_reader = pytest.mark.skipif(not (MODULES / "@foxglove/schemas").is_dir() or not shutil.which("node"),
                                  reason="`make mcap-reader` has not been run")


def read_independently(mode, path):
    done = subprocess.run(["node", SOURCE / "tests/mcap/read.js", mode, path], capture_output=True, text=True,
                          env={**os.environ, "NODE_PATH": str(MODULES)}, timeout=PATIENCE_S, check=False)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def flight(*arguments):
    done = run("sribo-flight", *arguments)
    assert done.returncode == 0, done.stderr
    return done


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def listed(*folders):
    return json.loads(flight("list", *folders, "--json").stdout)["runs"]


def on(messages, topic):
    return [message for message in messages if message["topic"] == topic]


def vector(message, names="xyz"):
    return [message.get(name, 0) for name in names]


@needs_reader
def test_viewers_get_dates_a_topic_for_each_sensor_and_peer_and_poses(lab):
    before = time.time()
    daemon = lab.sim(ALONE).daemon(1, {"recorder": {"directory": lab.folder / "recorded"}})
    wait_fresh(daemon, 100)
    wait_until(lambda: daemon.peers()[100].HasField("position"), "a position")
    take(daemon.subscribe(), 30)
    path, = lab.folder.glob("recorded/*.mcap")
    unfinished = shutil.copy(path, lab.folder)
    assert daemon.stop() == 0

    messages = read_independently("foxglove", path)
    assert messages == read_independently("stream", path)
    early = read_independently("stream", unfinished)
    assert len(early) > 50 and early == messages[:len(early)]
    assert messages[0]["format_version"] == 1 and "[anchor 100]" in messages[0]["configuration"]
    assert all(before - 1 < int(m[key]) / 1e9 < time.time() for m in messages for key in ("logged", "published"))

    inputs = on(messages, "/inputs")
    for sensor in ("imu", "attitude", "flow", "height", "baro", "landed", "peer100/range"):
        assert len(on(messages, "/robot1/" + sensor)) == sum(sensor.split("/")[-1] in m for m in inputs) > 0
    assert [m["az"] for m in on(messages, "/robot1/imu")] == pytest.approx(
        [m["imu"]["force"][2] for m in inputs if "imu" in m])

    estimates = {m["published"]: m for m in on(messages, "/estimates/100") if m["position"][0] is not None}
    replayed = [float(r["x"]) for r in rows(flight("replay", path).stdout) if r["x"]]
    assert replayed == [m["position"][0] for m in estimates.values()]
    plotted = on(messages, "/robot1/peer100/estimate")[-1]
    assert vector(plotted) == pytest.approx(estimates[plotted["published"]]["position"])

    poses = on(messages, "/robot1/poses")
    assert {(m["schema"], m["parent_frame_id"], m["child_frame_id"]) for m in poses} == {
        ("foxglove.FrameTransform", "robot1", child) for child in ("robot1/body", "robot1/peer100")}
    for pose in poses:
        assert int(pose["timestamp"]["seconds"]) * 10**9 + pose["timestamp"].get("nanos", 0) == int(pose["published"])
        assert math.hypot(*vector(pose["rotation"], "wxyz")) == pytest.approx(1)
        assert "body" in pose["child_frame_id"] or (
            vector(pose["translation"]) == estimates[pose["published"]]["position"])
    scene = on(messages, "/robot1/uncertainty")[-1]
    entity, = scene["entities"]
    assert (scene["schema"], entity["frame_id"]) == ("foxglove.SceneUpdate", "robot1/peer100")
    assert math.hypot(*vector(entity["spheres"][0]["size"])) == pytest.approx(
        2 * math.sqrt(7.815 * sum(estimates[scene["published"]]["covariance"][::4])), rel=1e-3)


@needs_reader
@pytest.mark.parametrize("length", [35000, 41900])
def test_the_verb_mends_a_file_of_the_first_release(tmp_path, length):
    whole, cut = STORED / "sribo-1-000001-0000.mcap", tmp_path / "cut.mcap"
    cut.write_bytes(whole.read_bytes()[:length])
    early, replayed = read_independently("stream", cut), flight("replay", cut).stdout
    assert "no index" in flight("list", tmp_path).stdout
    assert f"mended {cut}" in flight("mend", tmp_path).stdout
    assert read_independently("indexed", cut) == early == read_independently("stream", cut) and len(early) > 100
    assert flight("replay", cut).stdout == replayed and listed(cut)[0]["mended"]
    assert "nothing to mend" in flight("mend", cut).stdout


def test_the_next_start_mends_and_each_verb_picks_a_run(lab):
    """The battery is pulled, and the second run's wall clock is behind the first's."""
    host, folder = Host(lab), lab.folder / "recordings"
    daemon = lab.sim(ALONE).daemon(1, {"recorder": {"directory": folder}}, env=host.env)
    wait_fresh(daemon, 100)
    take(daemon.subscribe(), 50)
    first, = folder.iterdir()
    assert "still writing" in flight("mend", folder).stderr and run("sribo-flight", "mend", first).returncode == 1
    daemon.stop(signal.SIGKILL)
    assert not first.read_bytes().endswith(MAGIC)

    host.begin("wall-clock-back")
    daemon.start()
    wait_fresh(daemon.wait_ready(), 100)
    between = take(daemon.subscribe(), 15)[0].timestamp
    wait_until(lambda: counters(daemon.status().recorder.counters)["files_mended"], "the mending")
    assert first.read_bytes().endswith(MAGIC)
    assert daemon.stop() == 0

    one, two = listed(folder)
    assert [(r["run"], r["mended"], r["no_index"], r["cold_start"]) for r in (one, two)] == [
        (1, True, False, False), (2, False, False, False)]
    assert one["unix_time"] == pytest.approx(time.time(), abs=PATIENCE_S) and two["unix_time"] < one["unix_time"]
    assert 0 < one["airborne"] <= one["length"] and one["length"] > 1.5
    assert time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(one["unix_time"])) in flight("list", folder).stdout

    latest = flight("replay", folder)
    assert "run 2 of robot 1, the latest of 2" in latest.stderr and float(rows(latest.stdout)[-1]["t"]) > between
    assert flight("replay", folder, "--run", 1).stdout == flight("replay", first).stdout
    assert "repeat exactly" in flight("replay", folder, "--run", 1, "--verify").stdout
    assert "has no run 3" in run("sribo-flight", "report", folder, "--run", 3).stderr

    for each, choice in ((one, ["--run", 1]), (two, [])):
        flight("export", folder, *choice, "-o", lab.folder / f"out{each['run']}")
        times = [float(r["t"]) for r in rows((lab.folder / f"out{each['run']}/imu_1.csv").read_text())]
        assert times[-1] == pytest.approx(each["length"], abs=0.3)
    both = run("sribo-flight", "export", *folder.iterdir(), "-o", lab.folder / "both")
    assert both.returncode == 1 and "wall clock restarts" in both.stderr


def test_a_wall_clock_that_is_set_dates_the_run_and_a_lost_start_is_named(lab):
    host, folder = Host(lab), lab.folder / "recordings"
    host.begin("wall-clock-back")
    daemon = lab.sim(ALONE).daemon(1, {"recorder": {"directory": folder}}, env=host.env)
    wait_fresh(daemon, 100)
    host.end("wall-clock-back")
    wait_until(lambda: len(list(folder.iterdir())) == 2, "a second file")
    take(daemon.subscribe(), 5)
    assert daemon.stop() == 0
    assert listed(folder)[0]["unix_time"] == pytest.approx(time.time(), abs=PATIENCE_S)
    assert "repeat exactly" in flight("replay", folder, "--verify").stdout

    assert "cold start" not in flight("list", folder).stdout
    min(folder.iterdir()).unlink()
    assert "cold start" in flight("list", folder).stdout.splitlines()[1] and listed(folder)[0]["cold_start"]


def test_export_takes_the_runs_that_flew_together(lab):
    folder = lab.folder / "recordings"
    shutil.copytree(STORED, folder, ignore=shutil.ignore_patterns("folder"))
    daemons = lab.sim(PAIR).daemons({"recorder": {"directory": folder}})
    wait_fresh(daemons[0], 2)
    take(daemons[0].subscribe(), 40)
    assert [daemon.stop() for daemon in daemons] == [0, 0]
    for number, choice in ((2, []), (1, ["--self", 2, "--run", 1])):
        done = flight("export", folder, *choice, "-o", lab.folder / f"out{number}")
        assert done.stdout.count(f"(run {number})") == done.stdout.count("(run ") == 2
        assert "wall clocks" not in done.stderr


def test_a_rovers_settings_and_layout_reach_its_replay_and_export(lab):
    folder, layout = lab.folder / "recordings", lab.folder / "layout.csv"
    layout.write_text("id,x,y,z,sigma\n1,0.5,0,0.25,0.3\n100,4,-2,0.15,0.05\n")
    daemon = lab.sim(ALONE).daemon(1, {"recorder": {"directory": folder}, "estimator": {"tracking_angle": 3},
                                       "node": {"kind": "rover", "height": 0.25, "layout": layout}})
    wait_fresh(daemon, 100)
    take(daemon.subscribe(), 25)
    assert daemon.stop() == 0
    stated = rows(layout.read_text())
    layout.unlink()
    assert "repeat exactly" in flight("replay", folder, "--verify").stdout
    flight("export", folder, "-o", lab.folder / "out")
    assert rows((lab.folder / "out/layout.csv").read_text()) == stated
    node = rows((lab.folder / "out/nodes.csv").read_text())[0]
    assert (node["kind"], node["height"]) == ("rover", "0.25")


def test_a_reset_does_not_stretch_the_reports_axes(tmp_path):
    """The peer starts late, and then could be anywhere on a sphere of 20 m."""
    scenario = "duration 90; drone 1-2 sensors=flow,height; drone 2 at=20,0,3; fault reboot node=2 to=25"
    assert run("sribo-sim", "write", scenario, tmp_path).returncode == 0
    replayed = rows(flight("replay", tmp_path, "--self", 1).stdout)
    assert max(float(r["cyy"]) for r in replayed if float(r["t"]) > 25 and r["cyy"]) > 6 ** 2
    strips = re.findall(r'aria-label="Error over time".*', flight("report", tmp_path, "--self", 1).stdout)
    ticks = [abs(float(tick)) for strip in strips for tick in re.findall(r'class="end"[^>]*>([^<]+)', strip)]
    assert len(strips) == 3 and 0 < max(ticks) <= 5
