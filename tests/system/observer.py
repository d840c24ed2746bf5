"""The twin of observer.c, on the Python package."""
import math
import os
import select
import sys

import sribo

PATIENCE_S = 60


def attempt(query, *arguments, **options):
    """(outcome, result)"""
    try:
        return "ok", query(*arguments, **options)
    except sribo.InProgress:
        return None, None
    except sribo.Timeout:
        return "timeout", None
    except sribo.Refused as refusal:
        return refusal.code, None
    except sribo.NotConnected:
        return "not_connected", None
    except ValueError:
        return "invalid", None
    except sribo.Error:
        return "nonsense", None


def follow(client):
    last = {}

    def tell(topic, text):
        if last.get(topic) != text:
            print(text, flush=True)
        last[topic] = text

    while True:
        select.select([client], [], [], client.poll_timeout())
        client.receive()
        for peer in client.peers()[:1]:
            tell("stream", f"{'stale' if peer.stale else 'fresh'} {peer.boot_id}")
        outcome, status = attempt(client.query_status)
        if outcome:
            tell("queries", f"{outcome} {status.boot_id if status else 0}")


def list_peers(client, frame):
    client.receive(PATIENCE_S)
    unknown = (math.nan,) * 3
    for peer in (each.convert(list(sribo.Frame)[frame]) for each in client.peers()):
        rows = (peer.position or unknown, peer.velocity or unknown, *(peer.covariance or (unknown,) * 3),
                *(peer.velocity_covariance or (unknown,) * 3))
        print(peer.id, peer.state, int(peer.usable), peer.range or math.nan, *sum(rows, ()),
              math.nan if peer.bound is None else peer.bound)


def tour(client, peer_id):
    def step(name, figure, query, *arguments, **options):
        outcome, result = attempt(query, *arguments, **options)
        print(name, outcome, figure(result) if result else 0)
        return result

    step("status", lambda status: status.id, client.query_status)
    step("peers", len, client.query_peers)
    step("ago", lambda peer: peer.age, client.query_peer, peer_id, ago=0.5)
    now = step("now", lambda peer: peer.timestamp, client.query_peer, peer_id)
    step("at", lambda peer: peer.timestamp, client.query_peer, peer_id, timestamp=now.timestamp - 0.25 if now else 0)
    step("old", repr, client.query_peer, peer_id, ago=60)
    step("stranger", repr, client.query_peer, 999)
    step("reset", repr, client.reset_peer, peer_id)
    step("bad_place", repr, client.place_peer, peer_id, (1, 2, 3), -1)
    step("place", repr, client.place_peer, peer_id, (1, 2, 3), 0.1)
    step("resets", lambda peer: peer.reset_counter - now.reset_counter, client.query_peer, peer_id)


def feed(client, peer_id):
    print("bad_odometry", attempt(client.feed_odometry, (1, 2, 3), (0, 0, 0, 0))[0])
    print("bad_range", attempt(client.feed_range, peer_id, 4.25, delay=-1)[0])
    print("odometry", attempt(client.feed_odometry, (1, 2, 3), (1, 0, 0, 0))[0])
    print("range", attempt(client.feed_range, peer_id, 4.25, delay=0.25)[0])


def show_own(client, _):
    client.receive(PATIENCE_S)
    for own in filter(None, (client.own_position(), client.query_own_position())):
        print(own.state, int(own.usable), own.anchors, *own.position, *own.velocity, *sum(own.covariance, ()),
              own.bound)


def main(mode, number=None):
    if mode == "follow":
        follow(sribo.Client(nonblocking_queries=True))
    with sribo.Client(timeout=PATIENCE_S, stale_after=PATIENCE_S,
                      nonblocking_queries="OBSERVER_NONBLOCKING" in os.environ) as client:
        {"list": list_peers, "own": show_own, "tour": tour, "feed": feed}[mode](client, int(number))


if __name__ == "__main__":
    main(*sys.argv[1:])
