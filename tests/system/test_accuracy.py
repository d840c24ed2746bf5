"""The accuracy suites on real and modelled flights, scored by the test data's own script.

The limits are about 15 % above the figures in docs/accuracy.md, and never above what the project requires.
"""
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from harness import program, run

DATA = os.environ.get("SRIBO_TEST_DATA")
pytestmark = [pytest.mark.skipif(not DATA, reason="SRIBO_TEST_DATA is not set"), pytest.mark.long,
              pytest.mark.xdist_group("accuracy")]

# The largest median error in metres, and the least share of `tracking`.
LIMITS = {
    "anchor-flow": (0.55, 0.8),
    "anchor-height": (1.02, 0),
    "anchor-imu": (2.2, 0),
    "trio": (2.6, 0),
    "swarm-flow": (0.44, 0.95),
    "swarm-height": (0.66, 0.4),
    "swarm-no-compass": (0.38, 0.95),
    "outdoor": (9.4, 0),
    "model-pair": (1.17, 0),
    "model-swarm": (0.23, 0.95),
    "model-hover": (4.6, 0),
}


def score(suite, *options):
    # Niced, so that it cannot disturb the tests that run in real time.
    command = ["nice", sys.executable, "-B", Path(DATA, "bench/accuracy.py"), program("sribo-flight"), suite, "--",
               *options]
    done = subprocess.run(command, capture_output=True, text=True, check=False,
                          env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    assert done.returncode == 0, done.stderr
    header, row = (line.split() for line in done.stdout.splitlines())
    return dict(zip(header[1:], map(float, row[1:])))


@pytest.mark.parametrize("suite", LIMITS)
def test_a_suite_is_accurate_and_honest(suite):
    figures = score(suite)
    error_m, tracking = LIMITS[suite]
    assert figures["median"] <= error_m and figures["tracking"] >= tracking, figures
    assert figures["inside"] >= 0.9 and figures["sigma/err"] <= 2.5 and figures["misled"] <= 0.01, figures


def test_the_paper_s_estimator_is_as_poor_from_a_cold_start_as_its_reference():
    assert score("anchor-imu", "--estimator", "paper")["median"] == pytest.approx(4.6, rel=0.2)


@pytest.mark.parametrize("name", ["aer1513-circle_xy", "aer1513-circle_xy_fast", "aer1513-sine_xyz",
                                  "aer1513-sine_xyz_fast", "iasl-HANDHELD-hw2", "miluv-trio"])
def test_a_whole_recording_is_honest(name):
    """From the ground on, with every anchor at once and none of their heights."""
    done = run("sribo-flight", "score", Path(DATA, "flights", name), "--self", 1, "--json")
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)["all"]
    assert figures["inside"] >= 0.85 and figures["misled"] <= 0.02, figures
