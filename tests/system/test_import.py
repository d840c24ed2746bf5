"""sribo-flight import, on logs written from a simulated flight and on real ones."""
import bisect
import math
import os
import random
import re
import resource
import statistics
from functools import partial
from pathlib import Path

import pytest

from harness import program, run
from log_writers import ardupilot, px4, table

pytestmark = pytest.mark.xdist_group("import")
DATA = os.environ.get("SRIBO_TEST_DATA")
needs_data = pytest.mark.skipif(not DATA, reason="SRIBO_TEST_DATA is not set")
WRITERS = {"px4": px4, "old px4": partial(px4, old=True), "ardupilot": ardupilot,
           "old ardupilot": partial(ardupilot, old=True)}


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flown")
    done = run("sribo-sim", "write", "duration 24; drone 1-2 sensors=flow,height,baro,velocity true-drag=0.5", folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="module")
def grounded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grounded")
    done = run("sribo-sim", "write", "duration 12; drone 1-2 sensors=flow,height,baro,velocity; fault grounded to=8",
               folder)
    assert done.returncode == 0, done.stderr
    return folder


def imported(log, folder, *options, drone=1, status=0):
    if isinstance(log, bytes):
        (folder.parent / "log").write_bytes(log)
        log = folder.parent / "log"
    done = run("sribo-flight", "import", log, "--id", drone, "-o", folder, *options)
    assert done.returncode == status, done.stderr
    return done


def drag(folder):
    return float(re.search(r"^drag = (.*)", run("sribo-flight", "calibrate", folder).stdout, re.M)[1])


def nearest(rows, t):
    at = bisect.bisect(rows, t, key=lambda row: row["t"])
    return min(rows[max(at - 1, 0):at + 1], key=lambda row: abs(row["t"] - t))


def turn(a, b):
    return 2 * math.acos(min(abs(sum(a["q" + axis] * b["q" + axis] for axis in "wxyz")), 1))


@pytest.mark.parametrize("version", WRITERS)
def test_a_log_gives_back_the_flight_that_it_was_written_from(flown, tmp_path, version):
    folder = tmp_path / "a"
    assert not imported(WRITERS[version](flown, 1), folder, "--offset", -100).stderr
    for kind, columns in ("imu", "ax ay az gx gy gz"), ("flow", "vx vy"), ("height", "h"), ("velocity", "vx vy vz"):
        given, found = table(flown / f"{kind}_1.csv"), table(folder / f"{kind}_1.csv")
        assert len(given) - 1 <= len(found) <= len(given)
        for a, b in zip(given[::-7], found[::-7]):
            assert all(abs(a[key] - b[key]) < 0.01 for key in ["t", *columns.split()]), (a, b)
            assert kind != "imu" or turn(a, b) < 0.002
    given, found = table(flown / "baro_1.csv"), table(folder / "baro_1.csv")
    assert statistics.pstdev(row["h"] - nearest(given, row["t"])["h"] for row in found) < 0.001
    assert len(found) >= len(given) - 1 and table(folder / "landed_1.csv")[-1]["t"] > 22
    assert drag(folder) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("version", WRITERS)
def test_what_is_flagged_invalid_is_left_out_and_does_not_scale_the_flow(flown, tmp_path, version):
    done = imported(WRITERS[version](flown, 1, valid=lambda t: not 5 < t < 10), tmp_path / "a", "--offset", -100)
    assert len(re.findall("invalid ones left out", done.stdout)) == 3
    for kind in "velocity", "height", "flow":
        assert {int(row["t"]) for row in table(tmp_path / f"a/{kind}_1.csv") if 5.4 < row["t"] < 12} == {10, 11}


@pytest.mark.parametrize("version", WRITERS)
@pytest.mark.parametrize("aligned_s, first_s", [(3, 4), (99, 0)])
def test_an_attitude_is_left_out_until_it_is_aligned_if_it_ever_is(grounded, tmp_path, version, aligned_s, first_s):
    imported(WRITERS[version](grounded, 1, aligned_s=aligned_s), tmp_path / "a", "--offset", -100)
    assert table(tmp_path / "a/imu_1.csv")[0]["t"] == pytest.approx(first_s, abs=0.1)


@pytest.mark.parametrize("version", ["px4", "ardupilot"])
def test_a_log_that_is_cut_short_or_damaged_gives_the_rest(flown, tmp_path, version):
    whole, rng = WRITERS[version](flown, 1), random.Random(1)
    assert "cut short" in imported(whole[:len(whole) // 2], tmp_path / "cut").stderr
    assert table(tmp_path / "cut/imu_1.csv")[-1]["t"] == pytest.approx(12, abs=0.5)

    damaged = bytearray(whole)
    for _ in range(40):
        at = rng.randrange(len(whole) // 10, len(damaged))
        damaged[at:at + rng.randrange(200)] = rng.randbytes(rng.randrange(200))
    assert "no whole message" in imported(bytes(damaged), tmp_path / "damaged").stderr
    times = [row["t"] for row in table(tmp_path / "damaged/imu_1.csv")]
    assert len(times) > 0.9 * len(table(flown / "imu_1.csv")) and times[-1] == pytest.approx(24, abs=0.1)


def test_a_long_log_needs_little_memory_and_a_reboot_does_not_turn_time_back(flown, tmp_path):
    """AddressSanitizer maps far more than any limit."""
    (tmp_path / "log").write_bytes(ardupilot(flown, 1) * 90)
    sanitized = b"__asan_init" in Path(program("sribo-flight")).read_bytes()
    limit = 16 << 20
    assert (tmp_path / "log").stat().st_size > limit
    done = run("sribo-flight", "import", tmp_path / "log", "--id", 1, "-o", tmp_path / "a",
               preexec_fn=None if sanitized else lambda: resource.setrlimit(resource.RLIMIT_DATA, (limit, limit)))
    assert done.returncode == 0, done.stderr
    assert len(table(tmp_path / "a/restart_1.csv")) == 89


def test_logs_with_a_date_share_a_clock(flown, tmp_path):
    folder = tmp_path / "a"
    imported(ardupilot(flown, 1), folder, "--offset", -100)
    assert "in step with the earlier logs" in imported(px4(flown, 2, boot_s=777), folder, drone=2).stdout
    assert "give --offset" in imported(px4(flown, 2, old=True), folder, drone=3).stderr
    assert not imported(px4(flown, 2, old=True), folder, "--offset", -97.5, drone=4).stderr
    end = table(flown / "imu_2.csv")[-1]["t"]
    assert [table(folder / f"imu_{i}.csv")[-1]["t"] - end for i in (2, 4)] == pytest.approx([0, 2.5], abs=0.002)


def test_a_refusal_names_the_cause_and_changes_nothing(flown, tmp_path):
    folder, log = tmp_path / "a", px4(flown, 1)
    newer = log[:27] + b"\x02" + log[28:]
    for content, cause in [(b"", "it is empty"), (b"t,x\n" * 99, "not an autopilot's log"), (newer, "upgrade Sribo"),
                           (b"FMT, 128, 89, FMT", "name the .BIN"), (log[:900], "no IMU data before it is cut short"),
                           (log.replace(b"vehicle_attitude", b"vehicle_altitude"), "no attitude data")]:
        assert cause in imported(content, folder, status=1).stderr and not folder.exists()
    imported(log, folder)
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert "give another id" in imported(log, folder, status=1).stderr
    assert before == {path.name: path.read_bytes() for path in folder.iterdir()}


@needs_data
def test_a_real_ulog_agrees_with_the_folder_that_was_made_from_it(tmp_path):
    folder, known = tmp_path / "a", Path(DATA, "flights/px4-s500-1")
    imported(Path(DATA, "protocols/logs/px4-s500-1.ulg"), folder)
    imu = table(folder / "imu_1.csv")
    for kind, columns, limit in ("imu", "ax ay az", 0.1), ("imu", "gx gy gz", 0.02), ("velocity", "vx vy vz", 0.02):
        found = table(folder / f"{kind}_1.csv")
        for key in columns.split():
            errors = [row[key] - nearest(found, row["t"])[key] for row in table(known / f"{kind}_1.csv")]
            means = [statistics.mean(errors[at:at + 10]) for at in range(0, len(errors), 10)]
            assert math.hypot(statistics.mean(means), statistics.pstdev(means)) < limit, key
    assert statistics.mean(turn(row, nearest(imu, row["t"])) for row in table(known / "imu_1.csv")) < 0.02
    assert drag(folder) == pytest.approx(0.16, abs=0.03)


@needs_data
@pytest.mark.parametrize("name", ["logs/sample_appended_multiple.ulg", "logs/sample_px4_events.ulg",
                                  "logs/pymavlink-test.BIN", "vectors/ardupilot-v1-flight.tlog",
                                  "firmware/px4-calm-2.tlog"])
def test_real_logs_give_folders_without_a_warning(tmp_path, name):
    imported(Path(DATA, "protocols", name), tmp_path / "a")
    done = run("sribo-flight", "replay", tmp_path / "a")
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr


@needs_data
def test_one_vehicle_is_taken_from_a_telemetry_log_of_two(tmp_path):
    def records(path):
        data, at = path.read_bytes(), 0
        while at < len(data):
            size = 8 + data[at + 9] + (12 if data[at + 8] == 0xfd else 8)
            yield data[at:at + size]
            at += size

    paths = [Path(DATA, f"protocols/firmware/ardupilot-calm-{i}.tlog") for i in (1, 2)]
    both = b"".join(sorted([*records(paths[0]), *records(paths[1])], key=lambda record: record[:8]))
    assert "system ids 1, 2: choose one" in imported(both, tmp_path / "a", drone=7, status=1).stderr
    assert "cut short" in imported(both[:-5], tmp_path / "a", "--system", 2, drone=7).stderr
    imported(paths[1], tmp_path / "b", drone=7)
    assert table(tmp_path / "a/imu_7.csv")[2000]["ax"] == table(tmp_path / "b/imu_7.csv")[2000]["ax"]
    assert drag(tmp_path / "a") == pytest.approx(0.27, abs=0.03)
