"""The accuracy suites on real and modelled flights, scored by the test data's own script.

This is seed 1. The limits are about 15 % beyond what it gives; docs/accuracy.md has the mean of three seeds.
"""
import functools
import json
import os
import statistics
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from harness import program, run

DATA = os.environ.get("SRIBO_TEST_DATA")
pytestmark = [pytest.mark.skipif(not DATA, reason="SRIBO_TEST_DATA is not set"), pytest.mark.long,
              pytest.mark.xdist_group("accuracy")]

# The largest median error in metres, and the least share of `tracking`.
LIMITS = {
    "anchor-flow": (0.55, 0.8),
    "anchor-height": (0.85, 0),
    "anchor-imu": (2.1, 0),
    "trio": (2.5, 0),
    "swarm-flow": (0.28, 0.95),
    "swarm-height": (0.44, 0.9),
    "swarm-no-compass": (0.31, 0.95),
    "outdoor": (8.2, 0),
    "hall": (0.76, 0.45),
    "hall-pair": (1.6, 0),
    "open-air": (2.5, 0),
    "open-air-pair": (5.4, 0),
    "rovers": (0.35, 0.85),
    "model-pair": (1.1, 0),
    "model-swarm": (0.22, 0.95),
    "model-hover": (4.6, 0),
    "field-hold": (0.54, 0.7),
    "field-tour": (0.47, 0.65),
    "field-pair": (0.5, 0.8),
    "field-breeze": (0.48, 0.9),
    "field-late": (0.47, 0.85),
    "field-cruise": (0.72, 0.5),
    "field-wide": (0.6, 0.55),
}


def python(*arguments):
    """Runs Python that has the scoring script's modules. It is niced, to spare the tests that run in real time."""
    done = subprocess.run(["nice", sys.executable, "-B", *arguments], capture_output=True, text=True, check=False,
                          env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(Path(DATA, "bench"))})
    assert done.returncode == 0, done.stderr
    return done.stdout


@functools.cache
def score(suite, *options):
    table = python(Path(DATA, "bench/accuracy.py"), program("sribo-flight"), suite, "--", *options)
    header, row = (line.split() for line in table.splitlines())
    return dict(zip(header[1:], map(float, row[1:])))


@pytest.mark.parametrize("suite", LIMITS)
def test_a_suite_is_accurate_and_honest(suite):
    figures = score(suite)
    error_m, tracking = LIMITS[suite]
    assert figures["median"] <= error_m and figures["tracking"] >= tracking, figures
    assert figures["inside"] >= 0.9 and figures["sigma/err"] <= 2.3 and figures["misled"] <= 0.01, figures


def with_suites(code):
    """Returns what the code prints as JSON."""
    head = "import accuracy, cases, json, numpy, sys; program, flights = sys.argv[1:]\n"
    return json.loads(python("-c", head + textwrap.dedent(code), program("sribo-flight"), Path(DATA, "flights")))


def test_a_suite_is_accurate_with_its_drag_left_empty():
    error_m = with_suites("""
        suite = list(accuracy.suites(flights, 1)["hall"])
        for node in (node for case in suite for node in case.nodes.values()):
            node.drag = None
        print(accuracy.summary(list(accuracy.score(program, suite).values()))["median"])
    """)
    assert error_m <= 1.15 * score("hall")["median"]


def test_the_height_stays_with_a_barometer_that_is_roughly_right():
    errors_m = with_suites("""
        flight, = cases.named(cases.recordings(flights), "px4-s500-1")
        drone = flight.node().keeping(("imu", "baro"))
        place = [*(drone.truth[:, 1:3].mean(axis=0) + 8), 1]
        nodes = {1: drone, 100: cases.Node(numpy.array([[0, *place], [1000, *place]]), {}, None, 1)}
        ranges = cases.modelled_ranges(numpy.random.default_rng(1), nodes, flight.duration)
        rows = accuracy.replay(program, cases.Case("height", nodes, ranges[ranges[:, 1] == 1], flight.duration))
        print(json.dumps([float(r["z"]) - (1 - drone.at([float(r["t"])])[0, 2]) for r in rows
                          if r["z"] and float(r["t"]) > 15]))
    """)
    assert len(errors_m) > 500
    assert max(map(abs, errors_m)) < 2 and abs(statistics.mean(errors_m)) < 0.5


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
