"""What real firmware sent in simulated flights, from its bytes to the estimate of one anchor."""
import csv
import json
import math
import os
import random
import shutil
from pathlib import Path

import pytest

from harness import run
from log_writers import table

DATA = os.environ.get("SRIBO_TEST_DATA")
pytestmark = pytest.mark.skipif(not DATA, reason="SRIBO_TEST_DATA is not set")
ANCHOR = (4, -3, 1)


def flight(*arguments):
    done = run("sribo-flight", *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def with_anchor(name, folder, left_out=()):
    """A flight folder of the capture, with simulated ranges. A capture's time counts from its first record, as its
    truth's does."""
    capture = Path(DATA, "protocols/firmware", name)
    flight("import", capture.with_suffix(".tlog"), "--id", 1, "-o", folder)
    for stream in left_out:
        (folder / f"{stream}_1.csv").unlink()
    truth = table(shutil.copyfile(capture.with_suffix(".truth.csv"), folder / "truth_1.csv"))
    noise = random.Random(1)
    (folder / "range.csv").write_text("t,a,b,range\n" + "".join(
        f"{row['t']},1,100,{math.dist(ANCHOR, [row[axis] for axis in 'xyz']) + noise.gauss(0.05, 0.05):.3f}\n"
        for row in truth[::2]))
    (folder / "truth_100.csv").write_text("t,x,y,z\n" + "".join(
        f"{row['t']},{ANCHOR[0]},{ANCHOR[1]},{ANCHOR[2]}\n" for row in truth))
    (folder / "nodes.csv").write_text(f"id,kind,drag,height\n1,drone,,\n100,anchor,,{ANCHOR[2]}\n")
    return folder


@pytest.mark.parametrize("name", ["ardupilot-calm-1", "ardupilot-wind-1", "px4-calm-1", "px4-nogps-1",
                                  "px4-invalid-range-2"])
def test_the_anchor_is_tracked_where_it_is(tmp_path, name):
    figures = json.loads(flight("score", with_anchor(name, tmp_path / "flight"), "--json"))["all"]
    assert figures["rmse"] < 0.5 and figures["tracking"] >= 0.95, figures
    assert figures["inside"] >= 0.9 and figures["misled"] == 0, figures


def test_in_wind_without_a_measured_speed_the_wind_is_blamed(tmp_path):
    folder = with_anchor("ardupilot-wind-1", tmp_path / "flight", left_out=("flow", "height", "velocity"))
    assert json.loads(flight("score", folder, "--json"))["all"]["misled"] == 0
    reasons = [row["reason"] for row in csv.DictReader(flight("replay", folder).splitlines())
               if float(row["t"]) > 20 and row["state"] != "tracking"]
    assert not any("sideways" in reason for reason in reasons)
    assert sum("wind" in reason for reason in reasons) >= 0.8 * len(reasons)
