"""Judges a ring that sribo-formation flew, by the simulator's truth, and flies an intruder at it."""
import itertools
import math
import time

from harness import program, rms

SPACING_M = 2.5


def controller(sim, drone, members, *options, autopilot=None):
    """The command that flies one member over MAVLink."""
    return [program("sribo-formation"), "--autopilot", autopilot or sim.port(drone, "offboard"), "--id", drone,
            "--members", ",".join(map(str, members)), "--publish", f"ipc://{sim.folder}/{drone}/estimates", *options]


def shape_error(rows):
    """The RMS distance from the ring about the drones' own centre. The ring lies in the leader's world frame."""
    step = 2 * math.pi / len(rows)
    radius, turn = SPACING_M / (2 * math.sin(step / 2)), rows[0][7]
    offsets = [(x - radius * math.cos(k * step - turn), y - radius * math.sin(k * step - turn), z)
               for k, (x, y, z, *_) in enumerate(rows)]
    centre = [sum(axis) / len(offsets) for axis in zip(*offsets)]
    return rms(math.dist(offset, centre) for offset in offsets)


def judge(sim, members, formed):
    """The shape error at the start and from the time `formed` on, and the closest that two members ever came."""
    sim.read_truth()
    flight = list(zip(*(sim.rows[drone] for drone in members)))
    error = rms(shape_error(rows) for t, rows in zip(sim.times[members[0]], flight) if t >= formed)
    return shape_error(flight[0]), error, closest(sim, members)


def closest(sim, drones):
    """The least distance so far between any two of them."""
    sim.read_truth()
    return min(math.dist(a[:3], b[:3]) for rows in zip(*(sim.rows[drone] for drone in drones))
               for a, b in itertools.combinations(rows, 2))


class Intruder:
    """Flies a `commanded` drone by the truth: in circles, then once at a target. Call fly() every 0.2 to 0.5 s."""
    COMMITTED_M, PAST_M = 4, 9  # it aims until it is this near, and keeps its course until it is this far

    def __init__(self, sim, drone, speed):
        self.sim, self.id, self.speed = sim, drone, speed
        self.target, self.course, self.committed, self.passed = None, None, False, False

    def charge(self):
        self.sim.read_truth()
        own, target = self.sim.rows[self.id][-1][:3], self.sim.rows[self.target][-1][:3]
        distance = math.dist(own, target)
        if not self.committed:
            self.course = [self.speed * (b - a) / distance for a, b in zip(own, target)]
        self.committed |= distance < self.COMMITTED_M
        self.passed = self.committed and distance > self.PAST_M
        return self.course

    def fly(self):
        """Returns whether it has made its run. That starts when `target` is set to a drone's id."""
        angle = 0.8 * time.monotonic()
        velocity = self.charge() if self.target and not self.passed else (math.cos(angle), math.sin(angle), 0)
        assert self.sim.send(f"velocity {self.id} " + " ".join(f"{v:.2f}" for v in velocity)) == "ok"
        return self.passed
