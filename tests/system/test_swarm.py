"""Real daemons on pseudo-terminals locate each other: what their clients receive, against the truth."""
import itertools
import json
import math
import time

import pytest

from harness import pb, rms, run, wait_until, xyz

# One of each kind of device, on unlike airframes, over a poor link.
SCENARIO = """
world wind=1,0,0 gust=0.2
drone 1-3 sensors=flow,height,baro pace=1.2
drone 2 autopilot=ardupilot drag=0.25
drone 3 flow-port=ano antenna=0.1,0,0.05
anchor 100
fault packet-loss size=0.1; fault packet-split; fault packet-repeat size=0.1; fault packet-delay size=0.1
fault radio-garbage size=0.02; fault autopilot-garbage size=0.02
"""
NODES = {1, 2, 3, 100}
RMS_LIMIT_M, WORST_LIMIT_M, CHI2_95 = 0.7, 1.5, 7.815

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("swarm")]


def wait_tracking(daemon):
    """Returns the first estimates, by id, that are all tracking."""
    def tracked():
        peers = daemon.peers()
        return {i for i in peers if peers[i].state == pb.STATE_TRACKING} == NODES - {daemon.id} and peers

    return wait_until(tracked, f"drone {daemon.id} to track its peers", timeout=120, interval=0.5)


@pytest.fixture(scope="module")
def swarm(module_lab):
    sim = module_lab.sim(SCENARIO)
    daemons = sim.daemons()
    for daemon in daemons:
        wait_tracking(daemon)
    return sim, daemons


def squared_sigmas(covariance, error):
    """error' inverse(covariance) error, by Cholesky's method; it raises unless the matrix is positive."""
    lower, whitened = [[0.0] * 3 for _ in range(3)], []
    for i in range(3):
        for j in range(i + 1):
            rest = covariance[3 * i + j] - sum(lower[i][k] * lower[j][k] for k in range(j))
            lower[i][j] = math.sqrt(rest) if i == j else rest / lower[j][j]
        whitened.append((error[i] - sum(lower[i][k] * whitened[k] for k in range(i))) / lower[i][i])
    return sum(w * w for w in whitened)


def test_subscribers_receive_the_truth(swarm):
    sim, daemons = swarm
    subscribers = [daemon.subscribe() for daemon in daemons]
    errors, speed_errors, range_errors, inside = [], [], [], []
    for daemon, subscriber in zip(daemons, subscribers):
        messages = list(itertools.islice(subscriber, 200))
        assert all(a.source.sequence < b.source.sequence for a, b in itertools.pairwise(messages))
        for message in messages[::5]:
            assert message.source.id == daemon.id and {peer.id for peer in message.peers} == NODES - {daemon.id}
            for peer in message.peers:
                position, velocity = sim.relative(daemon.id, peer.id, message.timestamp)
                error = [a - b for a, b in zip(xyz(peer.position), position)]
                errors.append(math.hypot(*error))
                inside.append(squared_sigmas(peer.covariance, error) <= CHI2_95)
                speed_errors.append(math.dist(xyz(peer.velocity), velocity))
                range_errors.append(peer.range - math.hypot(*position))
                assert peer.state != pb.STATE_TRACKING or errors[-1] < WORST_LIMIT_M
    assert rms(errors) < RMS_LIMIT_M
    assert rms(speed_errors) < 0.5
    assert rms(range_errors) < 0.4
    assert sum(inside) / len(inside) > 0.75


def test_a_peers_topic_carries_that_peer_alone(swarm):
    sim, daemons = swarm
    subscriber = daemons[1].subscribe("peer/1/")  # which "peer/100/" must not match
    received = [subscriber.receive() for _ in range(10)]
    assert {(topic, estimate.id) for topic, estimate in received} == {("peer/1/", 1)}
    assert rms(sim.error(2, estimate) for _, estimate in received) < WORST_LIMIT_M


def test_requesters_receive_the_truth(swarm):
    sim, daemons = swarm
    now, earlier = [], []
    for daemon in daemons:
        for peer in wait_tracking(daemon).values():
            now.append(sim.error(daemon.id, peer))
            reply = daemon.request(get_peer={"id": peer.id, "ago": 1.0})
            assert reply.timestamp - reply.peer.timestamp == pytest.approx(1.0, abs=0.01)
            earlier.append(sim.error(daemon.id, reply.peer))
    assert rms(now) < RMS_LIMIT_M and rms(earlier) < RMS_LIMIT_M


def test_sriboctl_prints_the_truth(swarm):
    sim, daemons = swarm
    before = time.monotonic()
    done = run("sriboctl", "--query", daemons[0].query, "peers", "--json")
    instants = [before + share / 20 * (time.monotonic() - before) for share in range(21)]
    peers = json.loads(done.stdout)["peers"]
    assert [peer["id"] for peer in peers] == [2, 3, 100]
    for peer in peers:
        assert min(math.dist(peer["position"], sim.relative(1, peer["id"], t)[0]) for t in instants) < WORST_LIMIT_M
