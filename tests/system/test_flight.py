"""sribo-flight on flight folders."""
import configparser
import contextlib
import csv
import json
import math
import os
import pty
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest

from harness import SOURCE, program, run

pytestmark = pytest.mark.xdist_group("flight")
DATA = os.environ.get("SRIBO_TEST_DATA")
needs_data = pytest.mark.skipif(not DATA, reason="SRIBO_TEST_DATA is not set")


def flight(*arguments):
    done = run("sribo-flight", *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def refusal(*arguments):
    done = run("sribo-flight", *arguments)
    assert done.returncode in (1, 2) and not done.stdout
    return done.stderr


def simulate(folder, scenario):
    done = run("sribo-sim", "write", scenario, folder)
    assert done.returncode == 0, done.stderr
    return folder


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def rewrite(path, change):
    """Passes each row through `change`, which may return None to drop it."""
    old = rows(path.read_text())
    with open(path, "w") as file:
        writer = csv.DictWriter(file, old[0].keys())
        writer.writeheader()
        writer.writerows(filter(None, map(change, old)))


@pytest.fixture(scope="module")
def trio(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("trio"), "duration 25; drone 1-3 sensors=flow,height; anchor 100")


@pytest.fixture(scope="module")
def replayed(trio):
    return flight("replay", trio, "--self", 1)


@pytest.fixture
def copy(trio, tmp_path):
    return shutil.copytree(trio, tmp_path / "copy")


def test_every_peer_has_25_rows_a_second(replayed):
    assert replayed.startswith("t,peer,state,x,y,z,vx,vy,vz,cxx,cxy,cxz,cyy,cyz,czz,")
    assert "nan" not in replayed
    for peer in "2", "3", "100":
        times = [round(float(r["t"]) * 25, 6) for r in rows(replayed) if r["peer"] == peer]
        assert times[0] < 10 and times[-1] >= 624 and times == list(range(int(times[0]), int(times[-1]) + 1))


def test_the_last_column_is_a_bound_wherever_there_is_a_position(replayed):
    assert replayed.partition("\n")[0].endswith(",cvzz,bound")
    assert {(bool(row["x"]), bool(row["bound"])) for row in rows(replayed)} == {(False, False), (True, True)}
    assert all(float(row["bound"]) > math.sqrt(float(row["cxx"])) for row in rows(replayed) if row["x"])


def test_no_row_uses_the_truth_or_a_later_sample(copy, replayed):
    for path in [*copy.glob("truth_*"), copy / "anchors.csv"]:
        path.write_text("spoilt")
    for path in copy.iterdir():
        if path.read_text().startswith("t,"):
            rewrite(path, lambda row: row if float(row["t"]) <= 12 else None)
    shorter = flight("replay", copy, "--self", 1)
    assert float(rows(shorter)[-1]["t"]) > 11.9 and replayed.startswith(shorter)


def test_a_peer_s_samples_take_time_to_arrive(copy, replayed):
    rewrite(copy / "imu_2.csv", lambda row: {**row, "ax": 3} if float(row["t"]) >= 12 else row)
    changed = [new for old, new in zip(rows(replayed), rows(flight("replay", copy, "--self", 1))) if old != new]
    assert 12 < float(changed[0]["t"]) < 12.5


def test_a_spreadsheet_s_files_give_the_same_result(copy, replayed):
    for path in copy.iterdir():
        table = [line.replace(",", ";").replace(".", ",").split(";")[::-1] for line in path.read_text().splitlines()]
        text = "Flight 3\r\n\r\n" + "".join(";".join(row) + "\r\n" for row in table)
        path.write_text(text.upper(), encoding="utf-16")
    assert flight("replay", copy, "--self", 1) == replayed


def test_options_and_configuration_reach_the_engine(trio, replayed, tmp_path):
    (tmp_path / "a.conf").write_text("[estimator]\nkind = paper\n[paper]\npreset = outdoor\ndimensions = 2\n")
    by_file = flight("replay", trio, "--self", 1, "-c", tmp_path / "a.conf")
    assert by_file == flight("replay", trio, "--self", 1, *"--estimator paper --preset outdoor --dimensions 2".split())
    assert [rows(by_file)[-1][key] for key in ("z", "cxx")] == ["0", ""]
    assert flight("replay", trio, "--self", 1, "--no-refine") != replayed


def test_a_stated_mounting_undoes_odometry_that_is_upside_down(tmp_path):
    folder = simulate(tmp_path / "flight", "duration 30; rover 1-2")
    upright = rows(flight("replay", folder, "--self", 1))[-1]
    rewrite(folder / "odometry_1.csv", lambda row: {  # the sensor is rolled over, and its first pose is the frame
        **row, **{key: -float(row[key]) for key in ("y", "z", "qy", "qz")}})
    (tmp_path / "a.conf").write_text("[odometry]\nrotation = 180 0 0\n")
    by_file = flight("replay", folder, "--self", 1, "-c", tmp_path / "a.conf")
    assert [float(rows(by_file)[-1][key]) for key in "xyz"] == pytest.approx(
        [float(upright[key]) for key in "xyz"], abs=0.02)
    assert flight("replay", folder, "--self", 1) != by_file
    rewrite(folder / "nodes.csv", lambda row: {**row, "odometry_roll": 180 if row["id"] == "1" else ""})
    assert flight("replay", folder, "--self", 1) == by_file


def test_a_motion_delay_may_stand_in_the_configuration_or_in_the_folder(copy, tmp_path):
    (tmp_path / "a.conf").write_text("[node]\nmotion_delay = -0.2\n")
    by_file = flight("replay", copy, "--self", 1, "-c", tmp_path / "a.conf")
    rewrite(copy / "nodes.csv", lambda row: {**row, "motion_delay": -0.2 if row["id"] == "1" else ""})
    assert flight("replay", copy, "--self", 1) == by_file
    rewrite(copy / "nodes.csv", lambda row: {**row, "motion_delay": 60})
    assert "motion_delay is 60: give -0.5 to 0.5 s" in refusal("replay", copy, "--self", 1)


def test_mistakes_are_refused_before_anything_is_printed(copy):
    assert "3 drones: choose one" in refusal("replay", copy)
    assert "100 is not a drone" in refusal("replay", copy, "--self", 100)
    assert "write shared|unknown" in refusal("replay", copy, "--heading", "north")
    assert "check the path" in refusal("replay", copy / "absent")
    (copy / "a.conf").write_text("[node]\ndarg = 1\n")
    assert "a.conf:2:" in refusal("replay", copy, "--self", 1, "-c", copy / "a.conf")
    lines = (copy / "range.csv").read_text().splitlines()
    (copy / "range.csv").write_text("\n".join([*lines, "26,1,2,far"]))
    assert f'range.csv:{len(lines) + 1}: "far" in column range is not' in refusal("replay", copy, "--self", 1)


def test_a_full_disk_is_a_failure(trio):
    with open("/dev/full", "w") as full:
        done = run("sribo-flight", "replay", trio, "--self", 1, capture_output=False, stdout=full,
                   stderr=subprocess.PIPE)
    assert done.returncode == 1 and "No space left" in done.stderr


def test_the_score_is_what_the_tum_files_give(trio):
    estimate, truth = ([[float(word) for word in line.split(" ")] for line in
                        flight("tum", trio, "--self", 1, "--peer", 3, *extra).splitlines()]
                       for extra in ([], ["--truth"]))
    assert [line[0] for line in estimate] == [line[0] for line in truth] and estimate[0][4:] == [0, 0, 0, 1]
    own, peer = (min(rows((trio / f"truth_{i}.csv").read_text()), key=lambda r: abs(float(r["t"]) - truth[0][0]))
                 for i in (1, 3))
    assert truth[0][1:4] == pytest.approx([float(peer[k]) - float(own[k]) for k in "xyz"], abs=0.05)

    errors = [math.dist(a[1:4], b[1:4]) for a, b in zip(estimate, truth)]
    mae = sum(errors) / len(errors)
    score = json.loads(flight("score", trio, "--self", 1, "--json"))["peers"][1]
    assert (score["id"], score["samples"]) == (3, len(errors))
    assert score["mae"] == pytest.approx(mae, abs=1e-4) and mae < 1
    assert score["rmse"] == pytest.approx(math.sqrt(sum(e * e for e in errors) / len(errors)), abs=1e-4)
    assert score["sae"] == pytest.approx(math.sqrt(sum((e - mae) ** 2 for e in errors) / len(errors)), abs=1e-4)
    assert "lower --from" in refusal("score", trio, "--self", 1, "--from", 60)


def test_the_score_counts_the_tracking_rows_beyond_their_bound(copy, replayed):
    def figures():
        return json.loads(flight("score", copy, "--self", 1, "--peer", 3, "--json"))["all"]

    bounds = [float(row["bound"]) for row in rows(replayed)
              if (row["peer"], row["state"]) == ("3", "tracking") and float(row["t"]) >= 20]
    score = figures()
    assert score["bound"] == pytest.approx(sum(bounds) / len(bounds), abs=0.01) and score["beyond"] == 0
    rewrite(copy / "truth_3.csv", lambda row: shifted(row, z=2 * max(bounds)))
    assert figures()["beyond"] == 1


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("with_truth", [True, False])
def test_the_report_stands_alone_and_names_stay_text(copy, with_truth):
    name = """<img src=x onerror="alert('&amp;')"> \u00e9"""
    folder = copy.rename(copy.parent / (name + os.fsdecode(b"\xff")))
    if not with_truth:
        (folder / "truth_1.csv").unlink()
    flight("report", folder, "--self", 1, "-o", copy.parent / "page.html")
    text = (copy.parent / "page.html").read_text(encoding="utf-8")
    page = Page(text)
    assert name + "\ufffd" in page.texts
    assert not {"img", "script", "link"} & set(page.tags) and not {"src", "href", "onerror"} & page.attributes
    assert not re.search(r"url\(|\bnan\b|\binf\b", text)
    assert text.count('class="chart"') - text.count('"Sources over time"') == 2 + 3 * 2 + with_truth + 3 * 6
    assert ("RMSE (m)" in page.texts) == ("Bound while tracking" in page.texts) == with_truth


def test_a_long_job_shows_progress_on_a_terminal(trio):
    """A pipe that nobody reads for a while makes the job long."""
    master, terminal = pty.openpty()
    with subprocess.Popen([program("sribo-flight"), "replay", trio, "--self", "1"], stdout=subprocess.PIPE,
                          stderr=terminal) as job:
        job.stdout.read(1)
        with pytest.raises(subprocess.TimeoutExpired):
            job.wait(0.5)
        job.communicate()
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # a terminal's end of file; one read may stop short of it
        while more := os.read(master, 65536):
            shown += more
    os.close(master)
    assert re.search(rb"replaying \[#* *\] +\d+ %", shown) and shown.endswith(b"\r\033[K")


def test_the_documented_commands_run(tmp_path):
    commands = re.search(r"```sh\n(.*?)```", (SOURCE / "docs/flights.md").read_text(), re.S)[1]
    path = os.pathsep.join([*(os.path.dirname(program(p)) for p in ("sribo-sim", "sribo-flight")), os.defpath])
    subprocess.run(["sh", "-ec", commands], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True)
    assert [file.stat().st_size > 100 for file in tmp_path.glob("*.*")] == [True] * 5


def test_the_manual_has_every_option():
    manual = (SOURCE / "docs/man/sribo-flight.1.scd").read_text()
    verbs = re.findall(r"^  ([a-z]+) ", flight("--help"), re.M)
    options = {option for verb in verbs for option in re.findall(r"--[a-z-]+", flight(verb, "--help"))}
    assert options | {"--version"} == set(re.findall(r"\*(--[a-z-]+)\*", manual))


def calibration(*arguments):
    lines = configparser.ConfigParser()
    lines.read_string(flight("calibrate", *arguments))
    return {key: [float(word) for word in value.split()] for part in lines.values() for key, value in part.items()}


def shifted(row, **changes):
    return {**row, **{key: float(row[key]) + change for key, change in changes.items()}}


def test_calibration_finds_what_was_put_in(tmp_path):
    folder = simulate(tmp_path / "a", "duration 60; world wind=1.5,-1,0; radio errors=0; anchor 100;"
                                      "drone 1 sensors=flow,height,velocity true-drag=0.6 errors=0 spin=0.4")
    rewrite(folder / "imu_1.csv", lambda r: shifted(r, ax=0.2, ay=-0.1, az=0.15))
    rewrite(folder / "flow_1.csv", lambda r: {**r, "vx": float(r["vx"]) * 0.8, "vy": float(r["vy"]) * 0.8})
    rewrite(folder / "height_1.csv", lambda r: shifted(r, h=-0.1))
    rewrite(folder / "range.csv", lambda r: shifted(r, range=0.3))
    found = calibration(folder)
    assert found["drag"] == pytest.approx([0.6], abs=0.02)
    assert found["accel_bias"] == pytest.approx([0.2, -0.1, 0.15], abs=0.03)
    assert found["scale"] + found["offset"] + found["range_offset"] == pytest.approx([1.25, 0.1, -0.3], abs=0.02)
    assert calibration(folder, "--reference", "velocity")["drag"] == pytest.approx([0.6], abs=0.02)
    assert calibration(folder, "--reference", "flow")["drag"] == pytest.approx([0.6 / 0.8], abs=0.03)

    rewrite(folder / "truth_1.csv", lambda r: {**r, "x": r["y"], "y": -float(r["x"])})
    (tmp_path / "found.conf").write_text(flight("calibrate", folder))
    assert calibration(folder)["drag"] == pytest.approx([0.6], abs=0.02), "the truth's north must not matter"
    assert rows(flight("replay", folder, "-c", tmp_path / "found.conf"))


@pytest.mark.parametrize("scenario, cause", [("drone 1 path=hover", "fly to and fro"),
                                             ("drone 1; fault carried", "carried by hand"),
                                             ("seed 4; drone 1; fault carried", "carried by hand")])
def test_calibration_says_when_it_cannot_tell(tmp_path, scenario, cause):
    folder = simulate(tmp_path / "a", "duration 40; anchor 100;" + scenario)
    (folder / "landed_1.csv").unlink()
    done = run("sribo-flight", "calibrate", folder)
    assert done.returncode == 1 and cause in done.stderr and "drag =" not in done.stdout


@pytest.mark.parametrize("robot, complaint", [("drone 1", "no truth, flow or autopilot velocity"),
                                              ("rover 1", "only its motion delay")])
def test_calibration_looks_for_the_delay_without_a_reference(tmp_path, robot, complaint):
    folder = simulate(tmp_path / "a", "duration 10; anchor 100;" + robot)
    for name in "truth_1.csv", "range.csv":
        (folder / name).unlink()
    done = run("sribo-flight", "calibrate", folder)
    assert done.returncode == 1 and complaint in done.stderr
    assert "cannot tell [node] motion_delay:\n# it has no ranges" in done.stdout


@needs_data
def test_calibration_agrees_with_the_real_flights_notes():
    checked = 0
    for notes in sorted(Path(DATA, "flights").glob("*/meta.md")):
        for drone, pair in enumerate(re.findall(r"mu x/y (\S+)/(\S+) 1/s", notes.read_text()), 1):
            done = run("sribo-flight", "calibrate", notes.parent, "--self", drone)
            if "HANDHELD" in notes.parent.name:
                assert "carried by hand" in done.stderr
            elif "vibration" in notes.parent.name:
                assert "vibration" in done.stderr.split(": ", 2)[2]
            else:
                drag = float(re.search(r"^drag = (.*)", done.stdout, re.M)[1])
                assert drag == pytest.approx(sum(map(float, pair)) / 2, abs=0.04), notes
                checked += 1
    assert checked >= 10
