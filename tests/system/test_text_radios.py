"""Real daemons on the radios that print text."""
import collections
import math
import random
import signal
import socket
import termios
import time

import pytest

from harness import pb, run, wait_until
from played_port import played_port
from probes import bare_daemon, device, free_port, wait_problem

LINES = {
    "dwm1001": "DIST,1,AN0,0002,0.00,0.00,0.00,{m:.2f}",
    "mauwb": "AT+RANGE=tid:1,mask:04,seq:0,range:(0,0,{cm},0,0,0,0,0)",
    "dwm3001cdk": '{{"Block":1, "results":[{{"Addr":"0x0002","Status":"Ok","D_cm":{cm}}}]}}',
}


@pytest.mark.parametrize("driver", LINES)
def test_a_peer_gets_a_position(lab, driver):
    sim = lab.sim("drone 1-2 sensors=flow,height")
    sent = set()

    def speak(_, heard):
        if driver == "dwm1001" and b"\r\rlec\r" not in heard:
            return b""
        cm = round(100 * math.hypot(*sim.relative(1, 2, time.monotonic())[0]))
        sent.add(cm)
        return LINES[driver].format(cm=cm, m=cm / 100).encode() + b"\r\n"

    ours, theirs = (f"127.0.0.1:{free_port(socket.SOCK_DGRAM)}" for _ in range(2))
    # The far end prints nothing, as an anchor of a star does, so no range can come by way of the link.
    with played_port(speak) as (port, _), played_port(lambda *_: b"") as (mute, _):
        daemon = sim.daemon(1, {"uwb": {"device": port, "driver": driver}, "link": {"listen": ours, "send": theirs}})
        sim.daemon(2, {"uwb": {"device": mute, "driver": driver}, "link": {"listen": theirs, "send": ours}})
        peer = daemon.wait_state(2, pb.STATE_CONVERGING, pb.STATE_TRACKING)
        assert peer.HasField("position") and round(100 * peer.range) in sent
        wait_until(lambda: device(daemon, "uwb").state == "ok", "a healthy radio")


def mauwb_line(ranges="290,410"):
    return f"AT+RANGE=tid:0,mask:03,seq:1,range:({ranges},0,0,0,0,0,0),ancid:(0,1,-1,-1,-1,-1,-1,-1)\r\n".encode()


def radio_problems(daemon):
    return [problem.code for problem in daemon.status().problems if problem.subject == "uwb"]


@pytest.mark.parametrize("node, peers", [(0, {100000, 1}), (100, {0, 1})])
def test_a_tag_may_have_an_anchors_number(lab, node, peers):
    with played_port(lambda *_: mauwb_line(f"{random.randint(290, 299)},{random.randint(410, 419)}")) as (port, _):
        daemon = bare_daemon(lab, settings={"node": {"id": node}, "uwb": {"device": port, "driver": "mauwb"},
                                            "anchor 0": {"height": 1}})
        wait_until(lambda: set(daemon.peers()) == peers and not radio_problems(daemon), "both anchors")
        assert [peer.id for peer in daemon.peers().values() if peer.anchor] == list(peers - {1})


def test_a_mauwb_at_250000_baud_is_found(lab):
    def speak(speed, _):  # a rate without a name of its own reads as CBAUDEX
        return mauwb_line() if speed == termios.CBAUDEX else b"\xf8\x80"

    with played_port(speak) as (port, _):
        daemon = bare_daemon(lab, settings={"uwb": {"device": port, "driver": "mauwb"}})
        wait_until(daemon.peers, "ranges")
        assert device(daemon, "uwb").baud == 250000
        daemon.stop()
        assert "baud = 250000" in run("sriboctl", "probe", port).stdout


def test_four_responders_that_all_answer_give_no_warning(lab):
    def speak(*_):
        lines = (f'\r\n [mac_address=0x{i:04x}, status="SUCCESS", distance[cm]={100 * i + random.randrange(9)}]'
                 for i in range(1, 5))
        return f"SESSION_INFO_NTF: {{session_handle=1, n_measurements=4{';'.join(lines)}}}\r\n".encode()

    with played_port(speak) as (port, _):
        daemon = bare_daemon(lab, settings={"node": {"id": 0}, "uwb": {"device": port, "driver": "dwm3001cdk"}})
        wait_until(lambda: daemon.status().uptime > 5, "the rates to settle")
        assert len(daemon.peers()) == 4 and "sparse_ranges" not in radio_problems(daemon)


def test_home_made_radios_carry_ranges_and_keyed_packets(lab):
    sim = lab.sim("drone 1-2 sensors=flow,height")
    key = lab.folder / "swarm.key"
    key.write_text(f"swarm-key {'k' * 40}\n")
    air = {1: collections.deque(), 2: collections.deque()}

    def sketch(own, peer):
        def speak(_, heard):
            while b"\n" in heard:
                line, _, heard[:] = heard.partition(b"\n")
                air[peer].append(line.replace(b"send", b"data %d" % own) + b"\n")
            metres = math.hypot(*sim.relative(1, 2, time.monotonic())[0])
            return b"range %d %.3f\n" % (peer, metres) + b"".join(air[own].popleft() for _ in range(len(air[own])))
        return speak

    with played_port(sketch(1, 2)) as (first, _), played_port(sketch(2, 1)) as (second, _):
        daemon, _ = (sim.daemon(own, {"uwb": {"device": port, "driver": "line"}, "link": {"key_file": key}})
                     for own, port in ((1, first), (2, second)))
        assert daemon.wait_state(2, pb.STATE_CONVERGING, pb.STATE_TRACKING).HasField("position")
        wait_until(lambda: not radio_problems(daemon), "a healthy radio")


def test_a_sketch_is_told_what_it_lacks(lab):
    with played_port(lambda *_: b"range 2 314\n") as (port, _):
        assert "with a point" in run("sriboctl", "probe", port, "--baud", 115200).stdout
    with played_port(lambda *_: b"range 2 %dcm\n" % random.randint(300, 309)) as (port, _):
        daemon = bare_daemon(lab, settings={"uwb": {"device": port, "driver": "line"}})
        assert "no `data` line" in wait_problem(daemon, "no_link").text


def test_ranges_that_waited_through_a_stall_are_dropped_and_counted(lab):
    usual = mauwb_line()
    line = [usual]
    with played_port(lambda *_: line[0]) as (port, _):
        daemon = bare_daemon(lab, settings={"uwb": {"device": port, "driver": "mauwb"}})
        wait_until(lambda: len(daemon.peers()) == 2, "both anchors")
        daemon.send_signal(signal.SIGSTOP)
        time.sleep(0.3)
        line[0] = usual.replace(b"ancid:(0,1,", b"ancid:(0,7,")  # an anchor that is heard only during the stall
        time.sleep(1)
        line[0] = usual
        time.sleep(0.3)
        daemon.send_signal(signal.SIGCONT)
        wait_until(lambda: any(drop.name == "untimed" and drop.value for drop in device(daemon, "uwb").counters),
                   "the count")
        assert len(daemon.peers()) == 2
