"""What doctor says of real daemons in a simulated swarm."""
import json

import pytest

from harness import run, wait_until
from probes import wait_problem

ON_THE_GROUND = """
drone 1 at=0,0,2; drone 2 at=7,0,2; drone 3 at=0,11,2
anchor 100 at=-6,4,1; anchor 101 at=12,9,1
fault grounded
layout sigma=0.1 """


def doctor(daemon):
    """The findings by their code."""
    found = json.loads(run("sriboctl", "--query", daemon.query, "--timeout", 30, "doctor", "--json").stdout)
    return {finding["code"]: finding for finding in found["findings"]}


def wait_finding(daemon, code, words):
    wait_until(lambda: words in doctor(daemon).get(code, {}).get("text", ""), f"{code}: {words}", interval=0.5)


@pytest.mark.parametrize("mistake, code, words", [
    ("swap=2,3", "layout_swapped", "ids 2 and 3 stand"), ("misplace=3 by=3,3,0", "layout_misplaced", "id 3 is not")])
def test_a_robot_that_is_not_in_its_place_is_named(lab, mistake, code, words):
    wait_finding(lab.sim(ON_THE_GROUND + mistake).daemons()[0], code, words)


def test_a_robot_that_is_moved_before_take_off_is_named(lab):
    sim = lab.sim(ON_THE_GROUND)
    daemon = sim.daemons()[0]
    wait_finding(daemon, "layout", "confirm 5 of the 5")
    sim.fault("moved node=2 size=3 to=3")
    wait_finding(daemon, "layout_misplaced", "id 2 is not")


def test_a_rover_without_an_imu_is_well(lab):
    daemon = lab.sim("rover 1 odometry-port=autopilot; anchor 100").daemon(1)
    wait_finding(daemon, "odometry", "in use: odometry")
    wait_until(lambda: all(finding["verdict"] == "ok" for finding in doctor(daemon).values()
                           if finding["subject"] in ("autopilot", "sensors", "motion")), "no complaint", interval=0.5)


@pytest.mark.long
def test_a_compass_that_the_peers_find_wrong_is_named(lab):
    sim = lab.sim("drone 1 heading=0.52 sensors=flow,height; drone 2-3 sensors=flow,height")
    daemon = sim.daemons({"estimator": {"heading": "shared"}})[0]
    assert "degrees off" in wait_problem(daemon, "compass_error").text
    assert doctor(daemon)["compass_error"]["verdict"] == "warning"
