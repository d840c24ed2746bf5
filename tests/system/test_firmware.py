"""Three real autopilots in software-in-the-loop fly into a ring and along a route, on Sribo's estimates alone.
In one flight a simulated drone flies at the ring, and in one a member's GPS is 3 m off for a while.

SRIBO_ARDUCOPTER and SRIBO_PX4 give the paths of the two programs. Each flight runs this file as a script, in namespaces
of its own: with loopback only, with no right to real-time priority, and so that no process outlives it.
"""
import math
import os
import struct
import time

import pytest

import ring
from firmware import CONTROLLER, CRC_EXTRA, DAEMON, HEIGHT_M, TRUTH, ArduCopter, Px4, main_apart, port, run_apart
from harness import wait_until

MEMBERS = [1, 2, 3]
STARTS = ["0,0,0.1", "5,-2,0.1", "-1,6,0.1"]
ROUTE = [(10, 0, 0), (10, 10, 1)]
INTRUDER = 4
# Whether it has GPS, the wind in m/s, and what the daemons are told.
FLIGHTS = {
    "ardupilot-flow": (False, 0, "drone 1-3 drag=0.27 heading=random"),
    "ardupilot-wind": (True, 3, "drone 1-3 drag=0.27 sensors=velocity"),
    "ardupilot-intruder": (True, 0, "drone 1-3 drag=0.27 sensors=velocity\n"
                                    f"drone {INTRUDER} path=commanded sensors=velocity,baro at=12,-10,3"),
    "ardupilot-glitch": (True, 3, "drone 1-3 drag=0.27 sensors=velocity"),
    "px4-calm": (True, 0, "drone 1-3 drag=0.35 sensors=velocity; layout sigma=0.3"),
}
PARAM_VALUE, PARAM_SET, REAL32 = 22, 23, 9
CRC_EXTRA[PARAM_SET] = 168
GLITCH_M, GLITCH_S = 3, 20


class GlitchingCopter(ArduCopter):
    NAMES = b"SIM_GPS_GLITCH_X", b"SIM_GPS1_GLTCH_X"  # up to 4.6, and from 4.7; in degrees of latitude
    METRES_PER_DEGREE = 111200
    glitch_m = 0

    def take(self, message_id, payload):
        super().take(message_id, payload)
        if message_id == PARAM_VALUE and payload[8:24] in self.NAMES:
            self.glitch_m = struct.unpack_from("<f", payload)[0] * self.METRES_PER_DEGREE

    def glitch(self, north_m):
        """Asks for its GPS to be that far off. Returns whether the firmware has said that it is."""
        for name in self.NAMES:
            self.send(PARAM_SET, struct.pack("<fBB16sB", north_m / self.METRES_PER_DEGREE, self.id, 1, name, REAL32))
        return abs(self.glitch_m - north_m) < 0.01


FIRMWARES = {"ardupilot": ("SRIBO_ARDUCOPTER", GlitchingCopter), "px4": ("SRIBO_PX4", Px4)}


class Flight:
    def __init__(self, lab, name):
        gps, wind_mps, told = FLIGHTS[name]
        variable, make = FIRMWARES[name.split("-")[0]]
        self.lab, self.name = lab, name
        self.sim = lab.sim("".join(f"drone {i} path=external at={at} truth-port={port(i, TRUTH)} "
                                   f"autopilot-port={port(i, DAEMON)}\n" for i, at in zip(MEMBERS, STARTS)) + told)
        self.sim.daemons()
        route = [word for point in ROUTE for word in ("--waypoint", ",".join(map(str, point)))]
        self.controllers = [lab.start(ring.controller(self.sim, i, MEMBERS, *route,
                                                      autopilot=f"udp://127.0.0.1:{port(i, CONTROLLER)}"))
                            for i in MEMBERS]
        self.vehicles = [make(lab, i, os.environ[variable], gps, wind_mps) for i in MEMBERS]
        self.intruder = ring.Intruder(self.sim, INTRUDER, speed=3) if name.endswith("intruder") else None

    def pilot(self):
        assert all(process.running() for process in self.lab.processes)
        assert not [each.log() for each in self.controllers if "does not move as it is told" in each.log()]
        for vehicle in self.vehicles:
            vehicle.pilot()
        if self.intruder:
            self.intruder.fly()
        return True

    def until(self, condition, what, timeout=240):
        wait_until(lambda: self.pilot() and condition(), what, timeout, 0.25 if self.intruder else 0.5)
        return time.monotonic()

    def wait(self, seconds, what):
        end = time.monotonic() + seconds
        return self.until(lambda: time.monotonic() > end, what)

    def disturb(self):
        """Returns whether this flight has a disturbance, once that is over."""
        if self.intruder:
            self.wait(4, "the cruise")
            self.intruder.target = MEMBERS[0]
            self.until(lambda: self.intruder.passed, "the intruder's run", 60)
        elif self.name.endswith("glitch"):
            for north_m, after_s in (GLITCH_M, 8), (0, GLITCH_S):  # drone 2 then goes south, at drone 3
                self.wait(after_s, "the cruise")
                self.until(lambda: self.vehicles[1].glitch(north_m), "the firmware to take the glitch", 10)
        else:
            return False
        return True


def fly(lab, name):
    flight = Flight(lab, name)
    sim, vehicles, leader = flight.sim, flight.vehicles, flight.controllers[0]
    flight.until(lambda: all(vehicle.landed_state for vehicle in vehicles), "the autopilots")
    flight.wait(8, "the daemons to see them standing")
    for vehicle in vehicles:
        vehicle.cleared = True
    airborne = flight.until(lambda: all(vehicle.handed_over for vehicle in vehicles), "the take-off")
    formed = flight.until(lambda: "in formation" in leader.log(), "the ring")
    disturbed = flight.disturb()
    arrived = flight.until(lambda: f"waypoint {len(ROUTE)} of" in leader.log(), "the route's end")
    end = flight.wait(15 if disturbed else 8, "the ring to stop")
    at_start, error, _ = ring.judge(sim, MEMBERS, formed)
    _, last_error, _ = ring.judge(sim, MEMBERS, end - 4)
    closest = ring.closest(sim, sim.drones())
    east, north, up = map(float, STARTS[0].split(","))
    missed = math.dist(ROUTE[-1], [b - a for a, b in zip((east, north, up + HEIGHT_M), sim.truth(1, end))])
    print(f"{name}: ring after {formed - airborne:.0f} s, route in {arrived - formed:.0f} s, {error:.2f} m RMS from "
          f"their places and {last_error:.2f} m at the end, closest {closest:.2f} m, "
          f"{missed:.2f} m from the route's end")
    vehicles[1].take_over()
    flight.until(lambda: "waiting for the pilot" in flight.controllers[1].log().splitlines()[-1],
                 "the controller to stop", 3)
    assert at_start > 2 and missed < 1.5
    assert (last_error if disturbed else error) < 0.5 and closest > (1 if disturbed else 1.5)


@pytest.mark.long
@pytest.mark.xdist_group("firmware")
@pytest.mark.parametrize("name", FLIGHTS)
def test_real_autopilots_fly_a_ring_along_a_route(name):
    variable = FIRMWARES[name.split("-")[0]][0]
    if variable not in os.environ:
        pytest.skip(f"set {variable} to the path of that firmware's software-in-the-loop program")
    assert run_apart(__file__, name) == 0


if __name__ == "__main__":
    main_apart(fly)
