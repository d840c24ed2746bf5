"""Real daemons on the radios that print text, with motion over UDP."""
import math
import socket
import time

import pytest

from harness import pb, wait_until
from played_port import played_port
from probes import device, free_port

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
