"""The flight recorder in a real daemon: exact replay, rotation, the cap, kill -9, and bad disks."""
import csv
import io
import re
import signal
import time

from harness import run, wait_until
from probes import (ALONE, PAIR, Host, assert_rate, bare_daemon, counters, take, wait_fresh, wait_gone, wait_problem)


def recorded(daemon, name):
    return counters(daemon.status().recorder.counters)[name]


def repeated_estimates(folder):
    done = run("sribo-flight", "replay", folder, "--verify")
    assert done.returncode == 0, done.stderr
    return int(re.search(r"(\d+) estimates repeat exactly", done.stdout + done.stderr)[1])


def test_replay_is_exact_across_files_requests_and_a_reload(lab):
    sim, folder = lab.sim(PAIR + "; anchor 100"), lab.folder / "recordings"
    daemon, _ = sim.daemon(1, {"recorder": {"directory": folder, "file_size": 0.05}}), sim.daemon(2)
    wait_fresh(daemon, 2)
    subscriber = daemon.subscribe()
    assert daemon.request(place_peer={"id": 2, "position": {"x": 2, "y": 1}}).HasField("peer")
    assert daemon.request(reset_peer={"id": 100}).HasField("peer")
    daemon.configure({"uwb": {"range_offset": 0.25}})
    daemon.send_signal(signal.SIGHUP)
    daemon.wait_log("reloaded")
    wait_until(lambda: recorded(daemon, "files") >= 3, "a third file")
    seen = sum(len(message.peers) for message in take(subscriber, 50))
    assert daemon.stop() == 0
    assert repeated_estimates(folder) >= seen


def test_kill_loses_at_most_the_last_second(lab):
    folder = lab.folder / "recordings"
    daemon = lab.sim(ALONE).daemon(1, {"recorder": {"directory": folder}})
    wait_fresh(daemon, 100)
    last = take(daemon.subscribe(), 50)[-1]
    daemon.stop(signal.SIGKILL)
    assert repeated_estimates(folder) > 0
    rows = list(csv.DictReader(io.StringIO(run("sribo-flight", "replay", folder).stdout)))
    assert float(rows[-1]["t"]) > last.timestamp - 1


def test_the_cap_deletes_the_oldest_recordings_and_nothing_else(lab):
    folder = lab.folder / "recordings"
    folder.mkdir()
    others = {"notes.txt", "sribo-2-000001-0000.mcap", "sribo-1-000001-0000.mcap.keep"}
    for name in others | {"sribo-1-000007-9999.mcap", "sribo-1-000007-10000.mcap"}:
        (folder / name).write_bytes(bytes(100_000))
    daemon = lab.sim(ALONE).daemon(1, {"recorder": {"directory": folder, "total_size": 0.2}, "api": {"rate": 200}})
    wait_until(lambda: recorded(daemon, "files_deleted") >= 4, "deletions")
    daemon.stop()
    own = sorted(path for path in folder.iterdir() if path.name not in others)
    assert len(list(folder.iterdir())) == len(own) + len(others)
    assert all(path.name.startswith("sribo-1-000008-") for path in own) and own[0].name > "sribo-1-000008-0001"
    assert 100_000 < sum(path.stat().st_size for path in own) <= 200_000
    assert run("sribo-flight", "replay", *own).stdout.count("\n") > 10


def test_a_full_disk_is_named_and_recording_goes_on_when_there_is_room(lab):
    host, folder = Host(lab), lab.folder / "recordings"
    daemon = lab.sim(ALONE).daemon(1, {"recorder": {"directory": folder}}, env=host.env)
    wait_fresh(daemon, 100)
    wait_until(lambda: recorded(daemon, "records") > 0)
    host.begin("disk-full")
    assert "No space left" in wait_problem(daemon, "recorder_failing").text
    assert_rate(take(daemon.subscribe(), 40), 25)
    host.end("disk-full")
    wait_gone(daemon, "recorder_failing")
    assert recorded(daemon, "dropped") > 0
    daemon.stop()
    assert len(list(folder.iterdir())) == 2
    assert run("sribo-flight", "replay", folder).returncode == 0
    assert run("sribo-flight", "replay", folder, "--verify").returncode != 0


def test_a_stalled_disk_delays_neither_estimates_nor_the_end(lab):
    host, folder = Host(lab), lab.folder / "recordings"
    sim = lab.sim("radio rate=100; drone 1; anchor 100-115")
    daemon = sim.daemon(1, {"recorder": {"directory": folder}}, env=host.env)
    host.begin("disk-stalled")
    wait_problem(daemon, "recorder_dropping")
    assert recorded(daemon, "estimates_skipped") > 0
    assert_rate(take(daemon.subscribe(), 20), 25)

    written = recorded(daemon, "records")
    host.end("disk-stalled")
    wait_until(lambda: recorded(daemon, "records") > written + 9000, "the recorder to catch up")
    host.begin("disk-stalled")
    time.sleep(0.3)
    assert daemon.stop() == 0


def test_a_directory_that_cannot_be_made_does_not_stop_the_daemon(lab):
    daemon = bare_daemon(lab, settings={"recorder": {"directory": lab.folder / "card/recordings"}})
    wait_problem(daemon, "recorder_failing")
    (lab.folder / "card").mkdir()
    wait_until(lambda: daemon.status().recorder.path, "a file")
