"""A flight folder in another convention gives a message that names the cause, and a clean one gives none."""
import csv
import json
import math
import os
import re
import shutil
from pathlib import Path

import pytest

from harness import run

pytestmark = pytest.mark.xdist_group("conventions")
DATA = os.environ.get("SRIBO_TEST_DATA")
QUATERNION = "qw", "qx", "qy", "qz"
QUICK = "--estimator", "paper"  # the checks come before the estimator, and do not depend on it


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    root = tmp_path_factory.mktemp("flights")
    for name, scenario in {"pair": "duration 44; drone 1-2 sensors=flow,height,baro,velocity imu-rate=25",
                           "plain": "seed 5; duration 60; drone 1-2 imu-rate=25",
                           "hover": "duration 25; drone 1-2 path=hover sensors=flow,height imu-rate=25",
                           "fleet": "seed 2; duration 90; rover 1-3",
                           "rovers": "duration 60; rover 1 heading=0; rover 2; anchor 100"}.items():
        done = run("sribo-sim", "write", scenario + "; radio rate=10", root / name)
        assert done.returncode == 0, done.stderr
    return root


def change(pattern, columns, function):
    """Returns what replaces the columns of each matching file by a function of them."""
    def apply(folder):
        for path in folder.glob(pattern + ".csv"):
            rows = list(csv.DictReader(path.read_text().splitlines()))
            for row in rows:
                row.update(zip(columns, function(*(float(row[column]) for column in columns))))
            with open(path, "w") as file:
                writer = csv.DictWriter(file, rows[0].keys())
                writer.writeheader()
                writer.writerows(rows)
    return apply


def scale(pattern, columns, factor):
    return change(pattern, columns, lambda *values: [value * factor for value in values])


def delay(pattern, seconds):
    return change(pattern, "t", lambda t: [t + seconds])


def turn(pattern, degrees):
    c, s = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return change(pattern, "xy", lambda x, y: (c * x - s * y, s * x + c * y))


def thin(pattern, every):
    def apply(folder):
        for path in folder.glob(pattern + ".csv"):
            path.write_text("".join(path.read_text().splitlines(keepends=True)[::every]))
    return apply


def rename(old, new):
    return lambda folder: (folder / old).rename(folder / new)


def write(name, text):
    return lambda folder: (folder / name).write_text(text)


def remove(*patterns):
    return lambda folder: [path.unlink() for pattern in patterns for path in folder.glob(pattern)]


def north_east_down(w, x, y, z):
    return [value / math.sqrt(2) for value in (w + z, x + y, x - y, w - z)]


def stderr_of(flights, tmp_path, flight, mistake, verb):
    folder = shutil.copytree(flights / flight, tmp_path / "a")
    mistake(folder)
    done = run("sribo-flight", verb, folder, "--self", 1, *(QUICK if verb != "calibrate" else ()))
    return done, done.stderr.replace(f"{folder}/", "")


SENSOR_MISTAKES = [
    ("plain", change("imu_2", QUATERNION, north_east_down), "imu_2.csv: gy and gz turn against the attitude"),
    ("plain", change("imu_*", QUATERNION, lambda w, x, y, z: (w, -x, -y, -z)), "negate qx,qy,qz"),
    ("plain", change("imu_*", QUATERNION, lambda w, x, y, z: (x, y, z, w)), "x,y,z,w order"),
    ("hover", change("imu_*", QUATERNION, north_east_down), "north-east-down"),
    ("hover", change("imu_1", QUATERNION, lambda *_: (1, 0, 0, 0)), "the attitude does not"),
    ("plain", change("imu_1", ("gx", "gy"), lambda x, y: (y, x)), "does not turn as the gyro says"),
    ("plain", scale("range", ["range"], 100), "look like centimetres"),
    ("hover", scale("range", ["range"], 100), "look like centimetres"),
    ("plain", scale("range", ["range"], 3.281), "look like feet"),
    ("plain", delay("range", 2), "only if 2.0 s is taken from their t"),
    ("plain", delay("range", -30), "is it on another clock?"),
    ("plain", delay("*_2", 5), "5.0 s is taken from t in the files of robot 2"),
    ("pair", scale("height_1", "h", -1), "height_1.csv: the height is negative"),
    ("pair", scale("height_1", "h", 3.281), "looks like feet"),
    ("pair", scale("baro_2", "h", -1), "baro_2.csv: the barometer falls when the IMU rises"),
    ("pair", scale("flow_2", ("vx", "vy"), 100), "looks like centimetres a second"),
    ("hover", scale("flow_2", ("vx", "vy"), 100), "as in centimetres"),
    ("pair", scale("flow_1", ["vy"], -1), "the flow is mirrored"),
    ("pair", change("flow_1", ("vx", "vy"), lambda x, y: (y, -x)), "degrees clockwise"),
    ("pair", delay("flow_1", -2), "only if 2.0 s is added to t"),
    ("pair", change("velocity_1", ("vx", "vy", "vz"), lambda x, y, z: (y, x, -z)), "the velocity is mirrored"),
    ("pair", change("landed_1", ["landed"], lambda _: [1]), "says landed while the drone moves"),
    ("pair", rename("flow_1.csv", "flow1.csv"), "flow1.csv: it is not read, for its name"),
    ("pair", rename("range.csv", "uwb.txt"), "call it range.csv"),
    ("pair", rename("imu_2.csv", "UAV2-IMU.csv"), "call it imu_ID.csv"),
    ("pair", write("baro_1.csv", "t,h\n"), "baro_1.csv: it holds no readings"),
    ("pair", write("layout.csv", "id,x,y,z,sigma\n7,0,0,0,1\n"), "places none of this flight's robots"),
    ("pair", change("range", "ab", lambda a, b: (a - 1, b - 1)), "no range is from or to robot 2"),
    ("pair", change("range", ["range"], lambda r: [r if round(r * 1000) % 4 else 0]), "not above zero"),
    ("pair", remove("*_2.csv"), "2 has no imu_2.csv or odometry_2.csv"),
    ("pair", remove("*_2.csv", "nodes.csv"), "assumed to stand still: 2"),
    ("rovers", scale("odometry_2", "xyz", 100), "odometry_2.csv: the robot swerves much further"),
    ("rovers", change("odometry_1", QUATERNION, lambda w, x, y, z: (x, y, z, w)), "the quaternion with w first"),
]
TRUTH_MISTAKES = [
    ("plain", scale("truth_*", "xyz", 1000), "looks like millimetres"),
    ("hover", scale("truth_*", "xyz", 1000), "millimetres"),
    ("rovers", scale("truth_*", "xyz", 100), "looks like centimetres"),
    ("plain", change("truth_*", "yz", lambda y, z: (z, -y)), "the truth has y up"),
    ("plain", change("truth_*", "xyz", lambda x, y, z: (y, x, -z)), "the truth is mirrored"),
    ("plain", scale("truth_2", "z", -1), "truth_2.csv: the truth's z falls when the IMU rises"),
    ("plain", turn("truth_*", 30), "degrees anticlockwise: give it the robot's north"),
    ("plain", delay("truth_*", 3), "3.0 s is taken from t"),
    ("plain", delay("truth_*", 1.7e9), "score with --fit-truth"),
    ("plain", remove("[ibl]*_2.csv", "nodes.csv"), "it moves, but is replayed as a fixed anchor"),
    ("rovers", turn("truth_1", 25), "robot 1 has a north of its own"),
    ("rovers", delay("range", 2), "only if 2.0 s is taken from their t"),
    ("rovers", scale("anchors", "xyz", 1000), "the ranges of 100 do not fit the truth"),
]


@pytest.mark.parametrize("flight, mistake, cause", SENSOR_MISTAKES, ids=lambda value: str(value)[:9])
def test_a_replay_names_a_mistake_without_the_truth(flights, tmp_path, flight, mistake, cause):
    assert cause in stderr_of(flights, tmp_path, flight, lambda f: (remove("truth_*")(f), mistake(f)), "replay")[1]


@pytest.mark.parametrize("flight, mistake, cause", TRUTH_MISTAKES, ids=lambda value: str(value)[:9])
def test_a_score_names_a_mistake_that_the_truth_shows(flights, tmp_path, flight, mistake, cause):
    assert cause in stderr_of(flights, tmp_path, flight, mistake, "score")[1]


@pytest.mark.parametrize("mistake", [scale("truth_*", "xyz", 1000), change("imu_1", QUATERNION, north_east_down)])
def test_nothing_is_calibrated_on_a_mistake(flights, tmp_path, mistake):
    done, text = stderr_of(flights, tmp_path, "plain", mistake, "calibrate")
    assert done.returncode == 1 and not done.stdout and "warning" in text


def yaw_of_zero_after_boot(t, *quaternion):
    """As ArduPilot gives it while its filter starts: level, and facing north."""
    return t, *((0.5**0.5, 0, 0, 0.5**0.5) if t < 0.6 or 2 < t < 3.4 else quaternion)


def test_a_yaw_that_is_aligned_late_is_no_mistake(tmp_path):
    scenario = "duration 50; drone 1 path=parallel pace=0.5; fault grounded to=8"
    assert run("sribo-sim", "write", scenario, tmp_path / "a").returncode == 0
    change("imu_1", ["t", *QUATERNION], yaw_of_zero_after_boot)(tmp_path / "a")
    done = run("sribo-flight", "calibrate", tmp_path / "a")
    assert done.returncode == 0 and not done.stderr


@pytest.mark.parametrize("flight", ["pair", "plain", "hover", "rovers"])
def test_a_clean_folder_gets_no_warning_even_with_other_files_in_it(flights, tmp_path, flight):
    def clutter(folder):
        shutil.copy(folder / "range.csv", folder / "range_old.csv")
        (folder / "estimates.csv").write_text("t,peer,state,x,y,z,vx,vy,vz,range\n")
    done, text = stderr_of(flights, tmp_path, flight, clutter, "score")
    assert done.returncode == 0 and text == ""


def test_odometry_may_have_any_north(flights, tmp_path):
    assert stderr_of(flights, tmp_path, "fleet", remove("truth_*"), "replay")[1] == ""


def test_a_north_that_cannot_be_checked_is_named(flights, tmp_path):
    text = stderr_of(flights, tmp_path, "rovers", thin("odometry_*", 25), "score")[1]
    assert "its north may not be the truth's" in text


@pytest.mark.skipif(not DATA, reason="SRIBO_TEST_DATA is not set")
def test_no_real_flight_gets_a_warning():
    folders = sorted(path.parent for path in Path(DATA, "flights").glob("*/meta.md"))
    for folder in folders:
        assert "warning" not in run("sribo-flight", "score", folder, "--self", 1, *QUICK).stderr
    assert len(folders) > 20


@pytest.mark.parametrize("flight, seconds", [("pair", 1.7e9 + 0.33), ("pair", -3.27), ("rovers", 41.5)])
def test_the_truth_s_clock_and_north_are_fitted(flights, tmp_path, flight, seconds):
    def score(folder, *options):
        done = run("sribo-flight", "score", folder, "--self", 1, "--json", *options)
        assert done.returncode == 0 and not done.stderr, done.stderr
        return json.loads(done.stdout)

    folder = shutil.copytree(flights / flight, tmp_path / "a")
    for mistake in delay("truth_*", seconds), turn("truth_*", 130), turn("anchors", 130):
        mistake(folder)
    clean, fitted = score(flights / flight), score(folder, "--fit-truth")
    assert fitted["truth_fit"]["clock_offset"] == pytest.approx(-seconds, abs=0.1)
    if flight == "pair":
        assert math.degrees(fitted["truth_fit"]["turn"]) == pytest.approx(-130, abs=5)
        assert fitted["all"]["rmse"] < clean["all"]["rmse"] + 0.05 and "truth_fit" not in clean


def test_a_layout_is_used_and_a_wrong_row_is_named(tmp_path):
    def replay():
        done = run("sribo-flight", "replay", tmp_path, "--self", 1)
        return {row["state"] for row in csv.DictReader(done.stdout.splitlines()) if float(row["t"]) > 5}, done.stderr

    assert run("sribo-sim", "write", "duration 7; drone 1-4; layout; fault grounded to=99", tmp_path).returncode == 0
    assert replay() == ({"tracking"}, "")
    change("layout", ("id", "y"), lambda robot, y: (robot, y + 4 * (robot == 3)))(tmp_path)
    assert "layout.csv: the row of 3 was dropped" in replay()[1]


def test_a_tracking_angle_adds_to_the_limit_in_metres(flights, tmp_path):
    (tmp_path / "a.conf").write_text("[estimator]\ntracking_sigma = 0.05\n")
    command = "sribo-flight", "replay", flights / "pair", "--self", 1, "-c", tmp_path / "a.conf"
    strict, wide = run(*command).stdout, run(*command, "--tracking-angle", 20).stdout
    last = list(csv.DictReader(wide.splitlines()))[-1]
    assert ",tracking," not in strict and last["state"] == "tracking"
    assert 0 < float(last["cvxx"]) < 0.1 and float(last["cvxy"]) ** 2 < float(last["cvxx"]) * float(last["cvyy"])


def test_without_tracking_the_north_comes_from_the_imu_or_is_left_alone(flights, tmp_path):
    folder = shutil.copytree(flights / "plain", tmp_path / "a")
    turn("truth_*", 70)(folder)
    (tmp_path / "a.conf").write_text("[estimator]\ntracking_sigma = 0.05\n")
    done = run("sribo-flight", "score", folder, "--self", 1, "--fit-truth", "-c", tmp_path / "a.conf")
    assert float(re.search(r"by (\S+) degrees clockwise, to match the robot's own motion", done.stdout)[1]) == \
        pytest.approx(70, abs=5)
    done = run("sribo-flight", "score", flights / "hover", "--self", 1, "--fit-truth")
    assert "+0.00 s added to its times, and not turned" in done.stdout and "no offset of its clock" in done.stderr
