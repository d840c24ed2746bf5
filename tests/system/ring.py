"""Judges a ring that sribo-formation flew, by the simulator's truth."""
import itertools
import math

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
    closest = min(math.dist(a[:3], b[:3]) for rows in flight for a, b in itertools.combinations(rows, 2))
    return shape_error(flight[0]), error, closest
