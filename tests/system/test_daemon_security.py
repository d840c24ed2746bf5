"""Who may ask what, the limits, and the swarm key. All of it is on loopback."""
import signal
import socket
import struct
import time
import zlib

import zmq

from harness import PATIENCE_S, pb, run, wait_until
from probes import (ALONE, PAIR, ask, bare_daemon, connect, counters, free_port, keygen, take, wait_fresh, wait_gone,
                    wait_problem)

STATUS, RESET = pb.Request(get_status={}), pb.Request(reset_peer={"id": 100})
PLACE = pb.Request(place_peer={"id": 100, "position": {"x": 1}})


def on_tcp_too(lab, **api):
    """Returns a daemon on local sockets and TCP, and its two TCP endpoints."""
    publish, query = (f"tcp://127.0.0.1:{free_port()}" for _ in range(2))
    local = {name: f"ipc://{lab.folder}/{name}" for name in ("publish", "query")}
    both = {"publish": f"{publish} {local['publish']}", "query": f"{query} {local['query']}"}
    daemon = lab.sim(ALONE).daemon(1, {"api": {**both, **api}})
    daemon.publish, daemon.query = local["publish"], local["query"]
    return daemon, publish, query


def test_plain_tcp_may_look_but_not_touch(lab):
    daemon, _, query = on_tcp_too(lab)
    wait_fresh(daemon, 100)
    remote = lab.socket(zmq.REQ, query)
    assert ask(remote, STATUS).HasField("status")
    before = daemon.peers()[100].reset_counter
    assert [ask(remote, request).error.code for request in (RESET, PLACE)] == [pb.Error.FORBIDDEN] * 2
    assert counters(daemon.status().requests)["forbidden"] == 2
    assert daemon.request(reset_peer={"id": 100}).peer.reset_counter > before


def test_curve_admits_listed_clients_alone_until_they_are_struck_off(lab):
    server, laptop, stranger = (keygen(lab, name) for name in ("drone", "laptop", "stranger"))
    allowed = lab.folder / "allowed"
    allowed.write_text((lab.folder / "laptop.pub").read_text())
    daemon, publish, query = on_tcp_too(lab, key_file=lab.folder / "drone.key", clients_file=allowed)
    for kind, endpoint in ((zmq.REQ, query), (zmq.SUB, publish)):
        assert not connect(lab, kind, endpoint)[1]
        assert not connect(lab, kind, endpoint, server, stranger)[1]
    wait_problem(daemon, "unknown_client")
    wait_fresh(daemon, 100)
    assert take(daemon.subscribe(), 1)  # the local socket needs no key

    subscriber, _ = connect(lab, zmq.SUB, publish, server, laptop)
    subscriber.subscribe("swarm/")
    assert subscriber.recv_multipart()[0] == b"swarm/"
    requester, _ = connect(lab, zmq.REQ, query, server, laptop)
    assert ask(requester, RESET).HasField("peer")

    allowed.write_text((lab.folder / "stranger.pub").read_text())
    daemon.send_signal(signal.SIGHUP)
    daemon.wait_log("reloaded")
    assert ask(requester, RESET).error.code == pb.Error.FORBIDDEN
    assert not connect(lab, zmq.SUB, publish, server, laptop)[1]


def test_a_removed_client_loses_its_subscription_at_once_and_so_does_the_last(lab):
    server, first, second = (keygen(lab, name) for name in ("drone", "first", "second"))
    allowed = lab.folder / "allowed"
    allowed.write_text((lab.folder / "first.pub").read_text() + (lab.folder / "second.pub").read_text())
    daemon, publish, query = on_tcp_too(lab, key_file=lab.folder / "drone.key", clients_file=allowed)
    removed, kept, idle = (connect(lab, zmq.SUB, publish, server, client)[0] for client in (first, second, first))
    requester, _ = connect(lab, zmq.REQ, query, server, second)
    for subscriber in (removed, kept):
        subscriber.subscribe("swarm/")
        subscriber.recv_multipart()

    def reload(text):
        """Returns the number of a publication that came after it."""
        before = counters(daemon.status().process.counters)["reloads"]
        allowed.write_text(text)
        daemon.send_signal(signal.SIGHUP)
        wait_until(lambda: counters(daemon.status().process.counters)["reloads"] > before, "the reload")
        return daemon.status().source.sequence + 1

    def received(subscriber):
        sequences = []
        while subscriber.poll(0):
            sequences.append(pb.Swarm.FromString(subscriber.recv_multipart()[1]).source.sequence)
        return sequences

    cut = reload((lab.folder / "second.pub").read_text())
    idle.subscribe("")
    take(daemon.subscribe(), 15)
    sequences = received(kept)
    assert sequences == list(range(sequences[0], sequences[-1] + 1)) and sequences[-1] > cut
    assert max(received(removed), default=0) < cut and not received(idle)

    cut = reload("# nobody\n")
    take(daemon.subscribe(), 15)
    assert max(received(kept), default=0) < cut
    assert ask(requester, STATUS).error.code == pb.Error.FORBIDDEN
    assert not connect(lab, zmq.REQ, query, server, second)[1]
    assert run("sribod", "--check", "-c", daemon.config).returncode == 0


def test_a_flood_on_one_endpoint_is_refused_and_leaves_the_other_alone(lab):
    daemon, _, query = on_tcp_too(lab, request_rate=20)
    flood = lab.socket(zmq.DEALER, query)
    start = time.monotonic()
    for _ in range(500):
        flood.send_multipart([b"", STATUS.SerializeToString()])
    replies = [pb.Reply.FromString(flood.recv_multipart()[1]) for _ in range(500)]
    served = sum(reply.HasField("status") for reply in replies)
    assert 20 <= served <= 21 + 20 * (time.monotonic() - start)
    assert sum(reply.error.code == pb.Error.BUSY for reply in replies) == 500 - served
    wait_problem(daemon, "request_flood")


def test_an_oversized_frame_ends_the_connection(lab):
    daemon = bare_daemon(lab)
    requester = lab.socket(zmq.REQ, daemon.query)
    assert ask(requester, STATUS).HasField("status")
    monitor = requester.get_monitor_socket(zmq.EVENT_DISCONNECTED)
    requester.send(bytes(100_000))
    assert monitor.poll(PATIENCE_S * 1000)
    requester.disable_monitor()
    assert daemon.request(get_status={}).HasField("status")


def test_udp_beyond_loopback_needs_the_swarm_key(lab):
    file = lab.folder / "sribod.conf"
    text = "[node]\nid=1\n[uwb]\ndevice=/a\n[autopilot]\ndevice=/b\n[link]\nlisten=*:7700\nsend=192.0.2.255:7700\n"
    file.write_text(text)
    refused = run("sribod", "--check", "-c", file)
    assert refused.returncode != 0 and "swarm key" in refused.stderr
    keygen(lab, "swarm", "--swarm")
    file.write_text(text + f"key_file={lab.folder}/swarm.key\n")
    assert run("sribod", "--check", "-c", file).returncode == 0


class Wire:
    """Drones 1 and 2 with their link on UDP, and a socket that gets a copy of all that drone 2 sends."""

    def __init__(self, lab, **link):
        self.tap = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.tap.bind(("127.0.0.1", 0))
        self.tap.settimeout(PATIENCE_S)
        self.ports = one, two = free_port(socket.SOCK_DGRAM), free_port(socket.SOCK_DGRAM)
        sim, copy = lab.sim(PAIR), self.tap.getsockname()[1]
        self.own, self.peer = (
            sim.daemon(i, {"link": {"transport": "udp", "listen": f"127.0.0.1:{port}", "send": send, **link}})
            for i, port, send in ((1, one, f"127.0.0.1:{two}"), (2, two, f"127.0.0.1:{one}, 127.0.0.1:{copy}")))
        wait_fresh(self.own, 2)

    def count(self, name):
        return counters(self.own.status().link.counters)[name]

    def expect(self, packets, counter):
        before = self.count(counter)
        for packet in packets:
            self.tap.sendto(packet, ("127.0.0.1", self.ports[0]))
        wait_until(lambda: self.count(counter) >= before + len(packets), f"{len(packets)} more {counter}")


def rewritten(packet, version=1, keyed=False, sender=None):
    """The packet with another header, and the checks that need no key made good."""
    header = bytearray(packet[:15])
    header[1] = version << 4 | keyed
    if sender is not None:
        header[3:7] = struct.pack("<I", sender)
    rest = bytes(header) + bytes([zlib.crc32(header) & 255]) + packet[16:-4]
    return rest + struct.pack("<I", zlib.crc32(rest))


def test_forged_and_replayed_packets_are_dropped_and_counted(lab):
    keygen(lab, "swarm", "--swarm")
    wire = Wire(lab, key_file=lab.folder / "swarm.key")
    assert wire.own.status().link.authenticated
    recorded = [wire.tap.recv(200) for _ in range(30)][-5:]
    wait_fresh(wire.own, 2)

    wire.expect([packet[:40] + bytes([packet[40] ^ 1]) + packet[41:] for packet in recorded], "forged")
    wait_problem(wire.own, "forged")
    wire.expect([rewritten(packet, keyed=True, sender=9) for packet in recorded], "forged")
    wire.expect([rewritten(packet, sender=9) for packet in recorded], "key_mismatch")
    wait_problem(wire.own, "key_mismatch")
    wire.expect(recorded, "replayed")
    wait_problem(wire.own, "replayed")
    assert set(wire.own.peers()) == {2}
    wait_fresh(wire.own, 2)

    # A daemon that has just started has no memory of what it has seen.
    wire.peer.stop()
    wire.own.stop()
    wire.own.start()
    wire.own.wait_ready()
    wire.expect(recorded, "unproven")
    assert wire.count("received") == 0


def test_a_peer_with_a_newer_packet_version_is_named(lab):
    wire = Wire(lab)
    wire.expect([rewritten(wire.tap.recv(200), version=2, sender=9)], "newer_version")
    assert "peer 9 sends packets of version 2" in wait_problem(wire.own, "newer_version").text
    wait_fresh(wire.own, 2)
    wait_gone(wire.own, "newer_version")


def test_unknown_ids_cannot_push_a_peer_out_of_the_table(lab):
    wire = Wire(lab)
    packet = [wire.tap.recv(200) for _ in range(10)][-1]
    for first in range(1000, 1100, 20):
        wire.expect([rewritten(packet, sender=sender) for sender in range(first, first + 20)], "received")
    wait_problem(wire.own, "table_full")
    assert len(wire.own.peers()) == 64
    wait_fresh(wire.own, 2)
