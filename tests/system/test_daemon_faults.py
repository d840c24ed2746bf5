"""Faulty ports and devices: the daemon stays up, idles, names the cause, and recovers by itself."""
import fcntl
import itertools
import os
import select
import signal
import socket
import termios
import time
import tty

import pytest

from harness import pb, wait_until
from probes import (ALONE, PAIR, Host, assert_idles, assert_rate, bare_daemon, codes, counters, device, free_port,
                    sriboctl_status, take, wait_fresh, wait_gone, wait_problem)

RADIO_CONDITIONS = {"port_absent", "port_lost", "silent", "wrong_baud", "wrong_mode", "no_peers", "duplicate_id"}

# Each line is one flight: faults in turn, with the code that status must give.
FLIGHTS = [
    [("radio-unplugged", "port_lost"), ("radio-wrong-baud", "wrong_baud"), ("radio-wrong-mode", "wrong_mode")],
    [("range-outage", "no_peers"), ("duplicate-id", "duplicate_id")],
    [("range-wild", "range_limits"), ("range-frozen", "range_frozen")],
    [("range-repeat", "range_repeated"), ("range-sparse", "sparse_ranges")],
    [("radio-bunched", "frames_in_bursts"), ("autopilot-unplugged", "port_lost")],
    [("nan", "invalid_numbers"), ("flow-zero-time", "flow_zero_time")],
    [("yaw-jump", "yaw_jump"), ("no-imu", "no_data")],
]


@pytest.mark.parametrize("flight", FLIGHTS, ids=lambda flight: "+".join(fault for fault, _ in flight))
def test_a_fault_is_named_and_outlived(lab, flight):
    sim = lab.sim(ALONE)
    daemon = sim.daemon(1)
    wait_fresh(daemon, 100)
    for fault, code in flight:
        wait_gone(daemon, code)
        sim.fault(fault)
        wait_until(lambda: wait_problem(daemon, code).remedy in sriboctl_status(daemon), "sriboctl to show it")
        assert codes(daemon) & RADIO_CONDITIONS <= {code}
        assert_idles(daemon)
        sim.clear()
        wait_gone(daemon, code)
        wait_fresh(daemon, 100)


def test_a_port_that_is_absent_at_start_is_opened_when_it_comes(lab):
    sim = lab.sim(ALONE + "; fault radio-unplugged; fault autopilot-unplugged")
    wait_until(lambda: not sim.port(1, "uwb").exists() and not sim.port(1, "autopilot").exists())
    daemon = sim.daemon(1)
    assert [(d.open, d.state) for d in daemon.status().devices] == [(False, "port_absent")] * 2
    assert_idles(daemon)
    assert_rate(take(daemon.subscribe(), 20), 25)
    daemon.wait_log("no such port")
    sim.clear()
    wait_fresh(daemon, 100)


def test_a_port_that_is_busy_at_start_is_opened_when_it_is_free(lab):
    sim = lab.sim(ALONE)
    holder = os.open(sim.port(1, "uwb"), os.O_RDWR | os.O_NOCTTY)
    fcntl.flock(holder, fcntl.LOCK_EX)
    daemon = sim.daemon(1)
    assert wait_problem(daemon, "port_busy").subject == "uwb"
    assert_idles(daemon)
    os.close(holder)
    wait_fresh(daemon, 100)


def test_a_link_that_turns_to_another_port_is_followed(lab):
    sim = lab.sim(ALONE)
    master, mute = os.openpty()
    link = lab.folder / "radio"
    link.symlink_to(os.ttyname(mute))
    daemon = sim.daemon(1, {"uwb": {"device": link}})
    assert wait_problem(daemon, "silent").subject == "uwb"
    link.unlink()
    link.symlink_to(sim.port(1, "uwb"))
    wait_fresh(daemon, 100)
    os.close(master)
    os.close(mute)


def test_a_file_is_no_port_and_is_left_alone(lab):
    (lab.folder / "bare-uwb").write_text("notes")
    daemon = bare_daemon(lab)
    assert "not a serial port" in wait_problem(daemon, "port_unusable").text
    assert (lab.folder / "bare-uwb").read_text() == "notes"


def test_a_radio_with_another_id_is_named(lab):
    daemon = lab.sim(ALONE).daemon(1, {"node": {"id": 7}})
    assert "id is 1" in wait_problem(daemon, "wrong_id").text


def test_a_clock_that_wraps_goes_unnoticed_and_one_that_restarts_is_named(lab):
    sim = lab.sim(ALONE + "; fault radio-clock-wrap size=4")
    daemon = sim.daemon(1)
    wait_fresh(daemon, 100)
    time.sleep(4.5)
    wait_fresh(daemon, 100)
    assert counters(device(daemon, "uwb").counters)["clock_restarts"] == 0

    sim.fault("autopilot-reboot to=1")
    assert wait_problem(daemon, "clock_restarted").subject == "autopilot"
    wait_fresh(daemon, 100)


def imu_rate(daemon):
    return next(rate.rate for rate in device(daemon, "autopilot").rates if rate.name == "imu")


@pytest.mark.parametrize("firmware", ["px4", "ardupilot"])
def test_a_shy_autopilot_is_greeted_and_asked_again_when_it_drops_its_rates(lab, firmware):
    sim = lab.sim(f"drone 1 autopilot={firmware}; anchor 100; fault autopilot-shy")
    daemon = sim.daemon(1)
    wait_fresh(daemon, 100)
    sim.fault("rates-refused")  # for PX4, the outage then lasts until it has been seen
    sim.fault("rates-dropped")
    wait_until(lambda: imu_rate(daemon) < 40, "the rates to drop")
    if firmware == "px4":
        assert "refuses" in wait_problem(daemon, "rates_refused").text
        assert_idles(daemon)
        sim.clear()
    wait_until(lambda: imu_rate(daemon) > 40, "the rates to return")
    wait_fresh(daemon, 100)


def test_a_step_of_the_wall_clock_moves_nothing_but_the_label(lab):
    host = Host(lab)
    daemon = lab.sim(ALONE).daemon(1, env=host.env)
    wait_fresh(daemon, 100)
    subscriber = daemon.subscribe()
    messages = take(subscriber, 5)
    host.begin("wall-clock-back")
    wait_problem(daemon, "wall_clock_stepped")
    while messages[-1].source.unix_time >= messages[0].source.unix_time:
        messages += take(subscriber, 1)
    messages += take(subscriber, 10)
    assert_rate(messages, 25)
    assert all(a.timestamp < b.timestamp for a, b in zip(messages, messages[1:]))
    wait_fresh(daemon, 100)


def test_a_peer_that_reboots_is_named_and_found_again(lab):
    own, peer = lab.sim(PAIR).daemons()
    wait_fresh(own, 2)
    peer.stop(signal.SIGKILL)
    own.wait_state(2, pb.STATE_COASTING)
    peer.start()
    assert "peer 2" in wait_problem(own, "peer_rebooted").text
    wait_fresh(own, 2)


def test_blocked_and_short_writes_are_named_and_lose_no_half_packet(lab):
    host, sim = Host(lab), lab.sim(PAIR)
    own, peer = sim.daemon(1, env=host.env), sim.daemon(2)
    wait_fresh(peer, 1)
    line = os.open(sim.port(1, "uwb"), os.O_RDWR | os.O_NOCTTY)
    termios.tcflow(line, termios.TCOOFF)
    wait_problem(own, "write_blocked")
    assert_idles(own)
    assert_rate(take(own.subscribe(), 20), 25)

    host.begin("short-writes")
    termios.tcflow(line, termios.TCOON)
    os.close(line)
    wait_problem(own, "write_short")
    before = counters(peer.status().link.counters)["received"]
    wait_until(lambda: counters(peer.status().link.counters)["received"] > before + 10, "packets")
    assert counters(peer.status().link.counters)["damaged"] == 0


def test_a_daemon_that_was_held_up_goes_on_and_says_so(lab):
    daemon = lab.sim(ALONE).daemon(1)
    wait_fresh(daemon, 100)
    wait_until(lambda: daemon.status().uptime > 3, "the daemon to settle")
    subscriber = daemon.subscribe()
    take(subscriber, 1)
    daemon.send_signal(signal.SIGSTOP)
    time.sleep(2.5)
    daemon.send_signal(signal.SIGCONT)
    assert all(len(message.peers) == 1 for message in take(subscriber, 20))
    wait_fresh(daemon, 100)
    daemon.wait_log("[host_stalled]")
    assert "[silent]" not in daemon.log(), "the wiring was blamed"


@pytest.mark.parametrize("scheme", ["udp", "udpout"])
def test_mavlink_over_udp(lab, scheme):
    sim = lab.sim("drone 1 autopilot=ardupilot; anchor 100")  # which sends no IMU data until it is asked
    line = os.open(sim.port(1, "autopilot"), os.O_RDWR | os.O_NOCTTY)
    tty.setraw(line)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as router:
        router.bind(("127.0.0.1", 0))
        port = free_port(socket.SOCK_DGRAM) if scheme == "udp" else router.getsockname()[1]
        daemon = sim.daemon(1, {"autopilot": {"device": f"{scheme}://127.0.0.1:{port}"}})
        client = [("127.0.0.1", port)] if scheme == "udp" else []

        def route():
            until = time.monotonic() + 0.2
            while time.monotonic() < until:
                ready = select.select([line, router], [], [], 0.2)[0]
                if router in ready:
                    data, sender = router.recvfrom(2000)
                    client[:] = [sender]
                    os.write(line, data)
                if line in ready and (data := os.read(line, 2000)) and client:
                    router.sendto(data, client[0])
            return daemon.status().motion.valid

        wait_until(route, "motion", interval=0)
    os.close(line)
    assert device(daemon, "autopilot").baud == 0


def test_a_text_radio_gives_ranges_and_the_missing_link_is_named(lab):
    radio, port = os.openpty()
    daemon = bare_daemon(lab, settings={"uwb": {"device": os.ttyname(port), "driver": "dwm1001"}, "anchor 0x2E": {}})
    centimetres = itertools.count(300)

    def heard():
        os.write(radio, b"DIST,1,AN0,002E,0.00,0.00,0.00,%.2f\r\n" % (next(centimetres) / 100))
        peer = daemon.peers().get(0x2E)
        return peer if peer and peer.range > 0 else None

    peer = wait_until(heard, "a range")
    assert peer.anchor and 3 <= peer.range < next(centimetres) / 100
    assert device(daemon, "uwb").baud == 115200
    wait_problem(daemon, "no_link")
    os.close(radio)
    os.close(port)
