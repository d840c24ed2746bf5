"""For the clients' tests: a stand-in for sribod that says exactly what a test wants, and ways to run clients."""
import math
import os
import sys
import threading
import time

import zmq

from harness import BUILD, SOURCE, pb, run

PYTHON_PACKAGE = SOURCE / "clients/python"
OBSERVERS = {"c": [BUILD / "tests/system/observer"],
             "python": [sys.executable, "-B", SOURCE / "tests/system/observer.py"]}
COVARIANCE = [0.04, 0.001, 0.002, 0.001, 0.05, 0.003, 0.002, 0.003, 0.06]
CLOCK_OFFSET_S = 1e6  # the puppet's host has been up for longer


def environment(daemon, **more):
    """Names the daemon to any client, and the package to Python."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("SRIBO_", "ROS_"))}
    return {**inherited, "SRIBO_PUBLISH": daemon.publish, "SRIBO_QUERY": daemon.query,
            "PYTHONPATH": str(PYTHON_PACKAGE), "PYTHONDONTWRITEBYTECODE": "1",
            **{name: str(value) for name, value in more.items()}}


def ctl(daemon, *arguments, status=0):
    """Runs sriboctl, checks its exit status, and returns the CompletedProcess."""
    patience = [] if "--timeout" in arguments else ["--timeout", 30]
    done = run("sriboctl", "--query", daemon.query, *arguments, *patience)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def vector(x, y, z):
    return {"x": x, "y": y, "z": z}


def example_swarm():
    """Drone 1 faces north. It tracks 2, guesses at 3, and has only a distance to 100. Like any peer of an older
    daemon, 3 has no bound."""
    unknown = dict.fromkeys(["heading_offset", "heading_sigma", "range_bias", "motion_age", "packet_loss"], math.nan)
    return pb.Swarm(source={"id": 1, "boot_id": 7, "period": 0.04, "yaw": math.pi / 2}, peers=[
        {"id": 2, "state": pb.STATE_TRACKING, "position": vector(1, 2, 3), "velocity": vector(0.1, 0.2, 0.3),
         "covariance": COVARIANCE, "range": 3.75, "range_rate": 25, "packet_loss": 0.12, "sensors": 3,
         "velocity_covariance": [c / 10 for c in COVARIANCE], "bound": 1.25},
        {"id": 3, "state": pb.STATE_CONVERGING, "reason": pb.REASON_LITTLE_SIDEWAYS_MOTION,
         "reason_text": "too little sideways motion", "position": vector(-4, -3, 0), "velocity": vector(0, 0, 0),
         "covariance": [1, 0, 0, 0, 1, 0, 0, 0, 1], "range": 5, "sensors": pb.SENSOR_ODOMETRY},
        {"id": 100, "state": pb.STATE_RANGE_ONLY, "reason": pb.REASON_NO_PEER_MOTION,
         "reason_text": "no motion data from the peer", "range": 5.1, "bound": math.nan, **unknown}])


def example_position():
    return pb.Position(state=pb.STATE_TRACKING, position=vector(4, 5, 6), velocity=vector(0.5, -1, 0), anchors=3,
                       covariance=COVARIANCE, velocity_covariance=[c / 10 for c in COVARIANCE], bound=1.5)


class Puppet:
    """Publishes `swarm`, and answers with it and `status`. Use it as a context manager."""

    def __init__(self, lab):
        self.publish, self.query = f"ipc://{lab.folder}/puppet-pub", f"ipc://{lab.folder}/puppet-rep"
        self.swarm = example_swarm()
        self.status = pb.Status(
            source=self.swarm.source, version="9.9", uptime=75, estimator="dwe", heading="shared",
            motion={"valid": True, "airborne": True, "gravity": 9.8, "sensors": 1},
            devices=[{"name": "uwb", "driver": "linktrack", "path": "/dev/radio", "state": "ok",
                      "clock_drift": math.nan, "rates": [{"name": "range", "rate": 50, "wanted": 5}],
                      "counters": [{"name": "frames", "value": 1234}]}])
        self.requests = []
        self.lag_s = 0  # how long ago the published estimates were made
        self.noise = []  # published before each swarm
        self.raw_reply = None  # sent in place of any answer
        self.silent = self.done = False
        self.thread = threading.Thread(target=self.serve)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.done = True
        self.thread.join()

    def stamped(self, lag_s=0):
        swarm = pb.Swarm.FromString(self.swarm.SerializeToString())
        for message in (swarm, *swarm.peers):
            message.timestamp = time.monotonic() + CLOCK_OFFSET_S - lag_s
        return swarm

    def answer(self, request):
        self.requests.append(request)
        swarm, kind = self.stamped(), request.WhichOneof("kind")
        if kind in ("list_peers", "get_status"):
            return pb.Reply(timestamp=swarm.timestamp, **{"list_peers": {"swarm": swarm},
                                                          "get_status": {"status": self.status}}[kind])
        peer, = (peer for peer in swarm.peers if peer.id == getattr(request, kind).id)
        peer.source.CopyFrom(swarm.source)
        return pb.Reply(timestamp=swarm.timestamp, peer=peer)

    def serve(self):
        with zmq.Context() as context, context.socket(zmq.PUB) as publisher, context.socket(zmq.ROUTER) as router:
            publisher.linger = router.linger = 0
            publisher.bind(self.publish)
            router.bind(self.query)
            due = 0
            while not self.done:
                if router.poll(40):
                    *envelope, payload = router.recv_multipart()
                    if not self.silent:
                        reply = self.raw_reply or self.answer(pb.Request.FromString(payload)).SerializeToString()
                        router.send_multipart([*envelope, reply])
                if not self.silent and time.monotonic() >= due:
                    due = time.monotonic() + 0.035
                    for payload in (*self.noise, self.stamped(self.lag_s).SerializeToString()):
                        publisher.send_multipart([b"swarm/", payload])
