"""Robots of all kinds in one swarm of real daemons."""
import time

import pytest

from harness import pb, rms, wait_until

SCENARIO = """
world spacing=5
drone 1 sensors=flow,height,baro
rover 2 pace=0.7                                  # odometry alone, through the feed socket
drone 3 imu=no sensors=odometry uwb=line          # MAVLink ODOMETRY alone, and a home-made radio
"""


@pytest.mark.long
def test_a_drone_a_rover_on_the_feed_and_a_line_radio_locate_each_other(lab):
    sim = lab.sim(SCENARIO)
    daemons = sim.daemons()

    def all_track():
        states = [peer.state for daemon in daemons for peer in daemon.peers().values()]
        return states == [pb.STATE_TRACKING] * 6

    wait_until(all_track, "every robot to track the others", timeout=120, interval=0.5)
    sim.fault("odometry-reset node=2 from=1")
    sim.fault("odometry-spike node=3 from=2")
    errors = []
    for _ in range(20):
        time.sleep(0.25)
        errors += [sim.error(daemon.id, peer) for daemon in daemons for peer in daemon.peers().values()
                   if peer.state == pb.STATE_TRACKING]
    print(f"{len(errors)} of 120 estimates tracking, {rms(errors):.2f} m RMS")
    assert len(errors) > 90 and rms(errors) < 0.7
