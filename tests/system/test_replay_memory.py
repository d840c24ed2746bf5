"""A replay streams: its memory does not depend on the length of the flight."""
import re
import subprocess
from pathlib import Path

from harness import program, run

SLACK_KB = 700  # the longer flight's files are over 10 MB, and its output over 2 MB


def peak_resident_kb(folder, seconds):
    scenario = f"duration {seconds}; drone 1-2 sensors=flow,height"
    assert run("sribo-sim", "write", scenario, folder).returncode == 0
    peak, rows = 0, 0
    # Not getrusage(), whose peak would include the Python process that the child began as.
    with subprocess.Popen([program("sribo-flight"), "replay", folder, "--self", "1"], stdout=subprocess.PIPE) as replay:
        while chunk := replay.stdout.read(8192):
            rows += chunk.count(b"\n")
            if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{replay.pid}/status").read_text()):
                peak = int(found[1])
    assert replay.returncode == 0 and rows > 24 * seconds and peak > 0
    return peak


def test_memory_does_not_grow_with_the_flight(tmp_path):
    assert peak_resident_kb(tmp_path / "long", 900) < peak_resident_kb(tmp_path / "short", 100) + SLACK_KB
