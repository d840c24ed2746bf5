"""sriboctl: its output for known messages, then each verb against a real daemon."""
import json
import math
import re
import shutil
import stat
import subprocess
import time

import pytest
import zmq

from harness import SOURCE, pb, program, run, wait_until, xyz
from puppet import COVARIANCE, Puppet, ctl, environment

SCENARIO = "drone 1 sensors=flow,height; anchor 100"


@pytest.fixture
def puppet(lab):
    with Puppet(lab) as running:
        yield running


def as_json(daemon, *arguments, status=0):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(ctl(daemon, *arguments, "--json", status=status).stdout, parse_constant=refuse)


def verdicts(report):
    return {(finding["subject"], finding["code"]): finding["verdict"] for finding in report["findings"]}


def test_peers_as_json(puppet):
    tracked, guessed, ranged = as_json(puppet, "peers")["peers"]
    assert list(tracked.items())[:6] == [("id", 2), ("state", "tracking"), ("range", 3.75), ("position", [1, 2, 3]),
                                         ("velocity", [0.1, 0.2, 0.3]), ("covariance", COVARIANCE)]
    assert (tracked["reason"], guessed["reason"]) == (None, "little_sideways_motion")
    assert list(ranged.values())[:6] == [100, "range-only", 5.1, None, None, None]
    assert ranged["heading_offset"] is None and tracked["sensors"] == ["imu", "flow"]
    assert as_json(puppet, "peer", 2, "--frame", "ned")["position"] == [2, 1, -3]


def test_an_id_may_be_written_as_the_radio_prints_it(puppet):
    assert as_json(puppet, "peer", "0x0064")["id"] == 100


def test_peers_as_a_table(puppet):
    assert ctl(puppet, "peers", "--frame", "flu").stdout == """\
   ID STATE       RANGE FORWARD    LEFT      UP  SIGMA  BOUND  NOTE
    2 tracking     3.75    2.00   -1.00    3.00   0.39   1.25
    3 converging   5.00   -3.00    4.00    0.00   1.73      -  too little sideways motion
  100 range-only   5.10       -       -       -      -      -  no motion data from the peer
"""
    assert "across the line to the peer" in ctl(puppet, "peer", 3).stdout


def test_velocity_covariance_odometry_and_the_layout_are_shown(puppet):
    for message in (puppet.swarm.peers[1], puppet.status):
        message.layout.MergeFrom(pb.LayoutCheck(verdict=pb.LayoutCheck.SWAPPED, swapped_with=0, misfit=1.5))
    tracked, guessed, _ = as_json(puppet, "peers")["peers"]
    assert tracked["velocity_covariance"] == pytest.approx([c / 10 for c in COVARIANCE]) and tracked["layout"] is None
    assert guessed["velocity_covariance"] is None and guessed["sensors"] == ["odometry"]
    assert guessed["layout"] == {"verdict": "swapped", "swapped_with": 0, "misfit": 1.5}
    assert as_json(puppet, "status")["layout"] == guessed["layout"]
    assert "too little sideways motion; swapped in the layout" in ctl(puppet, "peers").stdout
    assert re.search(r"sigma +0.06 +0.07 +0.08 +m/s", ctl(puppet, "peer", 2).stdout)
    for words in (["peer", 3], ["status"]):
        assert "stands in the place of 0;" in ctl(puppet, *words).stdout


def test_a_bound_is_shown_and_an_older_daemons_is_unknown(puppet):
    assert [peer["bound"] for peer in as_json(puppet, "peers")["peers"]] == [1.25, None, None]
    assert [re.search(r"^bound +(.*)", ctl(puppet, "peer", i).stdout, re.M)[1] for i in (2, 3)] == ["1.25 m", "-"]
    assert "bound 1.25 m" in ctl(puppet, "doctor").stdout
    samples = check_prometheus(ctl(puppet, "status", "--prometheus").stdout)
    assert {k: v for k, v in samples.items() if "bound" in k} == {'sribo_peer_bound_meters{peer="2"}': 1.25}


def test_each_source_and_a_blocked_path_are_shown(puppet):
    peer, kinds = puppet.swarm.peers[0], pb.SourceStatus
    peer.path_blocked = True
    for kind, used, ratio in ((kinds.RANGE, True, 1.5), (kinds.OWN_HEIGHT, True, 0.25),
                              (kinds.PEER_HEIGHT, False, 4), (99, True, math.nan)):
        peer.sources.add(kind=kind, used=used, test_ratio=ratio)
    tracked, guessed, _ = as_json(puppet, "peers")["peers"]
    assert tracked["path_blocked"] and tracked["sources"] == {
        "range": {"used": True, "test_ratio": 1.5}, "own_height": {"used": True, "test_ratio": 0.25},
        "peer_height": {"used": False, "test_ratio": 4}, "source_99": {"used": True, "test_ratio": None}}
    assert (guessed["path_blocked"], guessed["sources"]) == (False, {})
    assert ctl(puppet, "peer", 2).stdout.endswith("""
source          test ratio
range                 1.50  used, but doubted
own_height            0.25  used
peer_height           4.00  ignored
source_99                -  used
""")
    assert "path blocked" in ctl(puppet, "peer", 2).stdout and "1.25  path blocked" in ctl(puppet, "peers").stdout
    peer.sources.extend([pb.SourceStatus(kind=100 + i) for i in range(100)])
    assert len(as_json(puppet, "peer", 2)["sources"]) == 16


def test_the_motion_delay_is_shown_once_it_is_known(puppet):
    assert as_json(puppet, "status")["motion"]["delay"] is None and "delay" not in ctl(puppet, "status").stdout
    puppet.status.motion.delay.MergeFrom(pb.Delay(value=-0.06, sigma=0.012))
    assert as_json(puppet, "status")["motion"]["delay"] == {"value": -0.06, "sigma": 0.012}
    assert "motion delay -0.060 s, sigma 0.012 s" in ctl(puppet, "status").stdout
    assert check_prometheus(ctl(puppet, "status", "--prometheus").stdout)["sribo_motion_delay_seconds"] == -0.06


def test_every_reason_comes_with_advice(puppet):
    for reason in pb.Reason.values()[1:]:
        puppet.swarm.peers[1].reason = reason
        assert ctl(puppet, "peer", 3).stdout.splitlines()[1].endswith("."), pb.Reason.Name(reason)


def test_place_takes_negative_numbers_in_any_frame(puppet):
    ctl(puppet, "place", 2, -1.5, "--frame=frd", 2, "--sigma", 0.5, "-.5")
    place = puppet.requests[-1].place_peer
    assert [*xyz(place.position), place.sigma] == pytest.approx([2, -1.5, 0.5, 0.5])
    puppet.swarm.source.yaw = math.nan
    assert "yaw is unknown" in ctl(puppet, "place", 2, 1, 2, 3, "--frame", "flu", status=1).stderr
    assert as_json(puppet, "peer", 2, "--frame", "flu")["position"] is None


def check_prometheus(text):
    """Returns the samples by series, having checked the format's rules."""
    samples, family = {}, None
    for line in text.splitlines():
        if line.startswith("# TYPE"):
            family = line.split()[2]
        elif not line.startswith("# HELP"):
            series, name, value = re.fullmatch(r'((\w+)(?:\{(?:\w+="(?:[^"\\]|\\["\\])*",?)+\})?) (\S+)', line).groups()
            assert name == family and series not in samples
            samples[series] = float(value)
    return samples


def test_status_passes_on_problems_and_tames_their_text(puppet):
    problem = {"severity": pb.Problem.ERROR, "subject": "uwb", "code": 'odd"\\', "text": "a\x1b[2Jb", "remedy": "do"}
    puppet.status.problems.extend([pb.Problem(**problem)] * 2)
    status = as_json(puppet, "status")
    assert status["problems"][0] == {**problem, "severity": "error", "text": "a?[2Jb"}
    device, = status["devices"]
    assert (device["counters"], device["rates"]["range"]["rate"], device["clock_drift"]) == ({"frames": 1234}, 50, None)
    assert status["recorder"] is None
    assert "a?[2Jb" in ctl(puppet, "status").stdout

    samples = check_prometheus(ctl(puppet, "status", "--prometheus").stdout)
    assert samples['sribo_problems{severity="error"}'] == 2 and samples['sribo_peer_tracking{peer="3"}'] == 0
    assert 'sribo_peer_sigma_meters{peer="100"}' not in samples


def test_wait_knows_whom_it_waits_for(lab, puppet):
    ctl(puppet, "wait", 2, 2)
    ctl(puppet, "wait", "--peers", 1)
    for operands in ([], [2, 3], [2, 77], ["--peers", 2]):
        waiter = lab.start([program("sriboctl"), "wait", "--timeout", 0, *operands], env=environment(puppet))
        asked = len(puppet.requests)
        wait_until(lambda: len(puppet.requests) > asked + 1, "a second request")
        assert waiter.running()
        if operands:
            waiter.stop()
        else:
            puppet.swarm.peers[1].state = puppet.swarm.peers[2].state = pb.STATE_LOST
            assert waiter.wait() == 0
    assert "1 of 2 peers tracking" in ctl(puppet, "wait", 2, 3, "--timeout", 2, status=1).stderr


@pytest.mark.parametrize("endpoint", ["query", "publish"])
def test_watch_tells_of_a_silence_and_goes_on(lab, puppet, endpoint):
    watch = lab.start([program("sriboctl"), "watch", 2, "--json", f"--{endpoint}", getattr(puppet, endpoint)],
                      env=environment(puppet))

    def latest():
        reports = [line for line in watch.log().split("\n")[:-1] if line.startswith("{")]
        return json.loads(reports[-1]) if reports else {}

    for silent in (False, True, False):
        puppet.silent = silent
        wait_until(lambda: latest().get("stale") is silent, f"stale to be {silent}")
    assert [peer["id"] for peer in latest()["peers"]] == [2]
    assert bool(puppet.requests) == (endpoint == "query")


def test_doctor_says_all_is_well_only_if_every_check_was_made(puppet):
    del puppet.swarm.peers[1:]
    assert "All is well" in ctl(puppet, "doctor").stdout
    puppet.status.motion.airborne = False
    assert "1 check could not be made" in ctl(puppet, "doctor").stdout
    puppet.status.devices.add(name="autopilot", state="ok", clock_drift=math.nan)
    report = as_json(puppet, "doctor")
    assert (report["pending"], report["warnings"]) == (2, 0)
    assert {(each["code"], each["verdict"]) for each in report["findings"] if each["pending"]} == {
        ("compasses", "ok"), ("clock", "ok")}
    puppet.status.problems.add(severity=pb.Problem.WARNING, subject="autopilot", code="clock_drift", text="t")
    assert ("clock", "clock") not in verdicts(as_json(puppet, "doctor"))


def test_doctor_judges_gravity_at_rest_and_the_peers(puppet):
    assert "-> Move a metre or two" in ctl(puppet, "doctor").stdout
    puppet.status.motion.airborne, puppet.status.motion.gravity = False, 10.6
    puppet.status.problems.add(severity=pb.Problem.ERROR, subject="novel", code="later", text="t", remedy="r")
    report = as_json(puppet, "doctor", status=1)
    assert report["findings"][-1]["remedy"] is None, "a peer is blamed despite an error on this drone"
    found = verdicts(report)
    assert (found["motion", "wrong_gravity"], found["novel", "later"]) == ("warning", "error")
    assert (found["peer 3", "converging"], found["peer 100", "range-only"]) == ("ok", "warning")


def test_every_verb_gives_up_by_itself_without_a_daemon(lab):
    verbs = ["peers --json", "peer 2", "status --json", "reset 2", "place 2 1 2 3", "watch", "wait", "top", "doctor",
             "status --prometheus"]
    started = [lab.start([program("sriboctl"), *verb.split()], env=environment(Puppet(lab))) for verb in verbs]
    for process in started:
        assert process.wait() == 3
        assert re.search(r"within 2(\.\d+)? s: there is no such socket", process.log())
    assert "\nsribo_up 0\n" in started[-1].log()


def test_a_silence_is_put_down_to_its_cause(lab, puppet):
    assert "swapped" in ctl(puppet, "peers", "--query", puppet.publish, "--timeout", 0.1, status=3).stderr
    (lab.folder / "left").touch()
    left = f"ipc://{lab.folder}/left"
    assert "sribod has stopped" in ctl(puppet, "peers", "--query", left, "--timeout", 0.1, status=3).stderr


def test_doctor_checks_the_configuration_without_a_daemon(lab):
    config = lab.folder / "sribod.conf"
    config.write_text(f"[node]\nid = 1\n[uwb]\ndevice = {lab.folder}/gone\n[autopilot]\ndevice = {config}\n"
                      f"[link]\nkey_file = {config}\n"
                      f"[api]\npublish = ipc://{lab.folder}/none/pub\nquery = ipc://{lab.folder}/query\n")
    done = run("sriboctl", "doctor", "-c", config, "--timeout", 0.1, "--json")
    assert done.returncode == 3
    assert verdicts(json.loads(done.stdout)) == {
        ("config", "config"): "ok", ("daemon", "no_daemon"): "error", ("uwb", "port_absent"): "error",
        ("autopilot", "not_a_port"): "error", ("link", "bad_key"): "error", ("api", "no_folder"): "warning"}

    config.write_text("[node]\nidd = 1\n")
    done = run("sriboctl", "doctor", "-c", config, "--query", f"ipc://{lab.folder}/query", "--timeout", 0.1)
    assert done.returncode == 3 and f"{config}:2" in done.stdout


@pytest.mark.parametrize("words, complaint", [
    ("", "give a verb"), ("pears", "unknown verb"), ("peers --jsno", "unknown option"), ("peers 2", "usage"),
    ("peer -1", "not a peer's id"), ("peer 4294967296", "not a peer's id"), ("peer 2 --ago", "needs a value"),
    ("peer 2 --ago 1 --at 5", "not both"), ("peers --ago 1", "does not go with"), ("place 2 1 nan 3", "not a number"),
    ("peers --frame up", "enu|ned"), ("watch --count 1.5", "whole number"), ("peers --query here", "not an endpoint"),
    ("keygen", "name the key"), ("peer -- --json", "not a peer's id"),
])
def test_bad_usage_is_explained(lab, words, complaint):
    done = run("sriboctl", *words.split(), env=environment(Puppet(lab)), cwd=lab.folder)
    assert (done.returncode, done.stdout) == (2, "") and complaint in done.stderr


def test_keygen_makes_matching_private_keys_and_overwrites_none(lab):
    def keys(name):
        return dict(line.split()[:2] for line in (lab.folder / name).read_text().splitlines())

    assert json.loads(run("sriboctl", "keygen", "a.key", "--json", cwd=lab.folder).stdout) == {
        "secret": "a.key", "public": "a.pub"}
    pair = keys("a.key")
    assert keys("a.pub") == {"curve-public": zmq.curve_public(pair["curve-secret"].encode()).decode()}
    assert run("sriboctl", "keygen", "a", cwd=lab.folder).returncode == 1 and keys("a.key") == pair

    for operands in ([], ["second"]):
        assert run("sriboctl", "keygen", "--swarm", *operands, cwd=lab.folder).returncode == 0
    assert keys("swarm.key")["swarm-key"] != keys("second.key")["swarm-key"]
    assert {stat.S_IMODE(path.stat().st_mode) for path in lab.folder.glob("*.key")} == {0o600}


@pytest.mark.skipif(not shutil.which("tmux"), reason="needs tmux")
def test_top_fits_any_terminal_and_shows_a_silence(lab, puppet):
    tmux = ["tmux", "-S", str(lab.folder / "tmux"), "-f", "/dev/null"]

    def command(*words):
        return subprocess.run([*tmux, *words], capture_output=True, text=True, check=True).stdout

    def shown(*texts):
        def screen():
            text = command("capture-pane", "-p")
            return text if all(each in text for each in texts) else None

        return wait_until(screen, f"{texts} on the screen").splitlines()

    lab.start([*tmux, "-D"], env=environment(puppet))
    wait_until((lab.folder / "tmux").exists, "tmux")
    command("new-session", "-d", "-x", "80", "-y", "24", f"{program('sriboctl')} top --timeout 30; echo end $?; cat")
    rows = shown("1 of 3 tracking", " north ", "3?", "12%", "range 50 Hz", "q quit")
    own, tracked, guessed = (next((y, found.start()) for y, row in enumerate(rows[2:])
                                  if (found := re.search(mark, row))) for mark in (r"\^", "2", r"3\?"))
    assert tracked[0] < own[0] < guessed[0] and guessed[1] < own[1] < tracked[1]

    for width, height in ((1, 1), (30, 5), (160, 45)):
        command("resize-window", "-x", str(width), "-y", str(height))
        command("send-keys", "+", "Down", "a")
    command("send-keys", "f", "f")
    shown("FORWARD", " forward ", "no motion data from the peer")
    puppet.silent = True
    shown("STALE")
    command("send-keys", "q")
    shown("end 0")


def test_the_verbs_against_a_real_daemon(lab):
    sim = lab.sim(SCENARIO)
    daemon = sim.daemon(1)
    waiter = lab.start([program("sriboctl"), "wait", "--timeout", 0], env=environment(daemon))
    daemon.wait_state(100, pb.STATE_CONVERGING, pb.STATE_TRACKING)

    def place():
        peer, = as_json(daemon, "peers")["peers"]
        if peer["state"] == "tracking" and not waiter.running():
            return peer
        ctl(daemon, "place", 100, *sim.relative(1, 100, time.monotonic())[0])

    peer = wait_until(place, "tracking", interval=2)
    assert waiter.wait() == 0
    assert peer["bound"] > math.sqrt(peer["covariance"][0])
    assert peer["anchor"] and math.dist(peer["position"], sim.relative(1, 100, peer["timestamp"])[0]) < 2.5
    past = wait_until(lambda: run("sriboctl", "-c", daemon.config, "peer", 100, "--ago", 1, "--json").stdout)
    assert json.loads(past)["timestamp"] <= time.monotonic() - 1
    assert "last two seconds" in ctl(daemon, "peer", 100, "--at", 0.001, status=1).stderr
    assert "no peer 5" in ctl(daemon, "reset", 5, status=1).stderr
    after = as_json(daemon, "reset", 100)
    assert after["state"] != "tracking" and after["reset_counter"] > peer["reset_counter"]

    reports = ctl(daemon, "watch", "--json", "--count", 3, "--publish", daemon.publish).stdout.splitlines()
    sequences = [report["sequence"] for report in map(json.loads, reports) if not report["stale"]]
    assert len(sequences) == 3 and sequences == sorted(set(sequences))

    assert [device["name"] for device in as_json(daemon, "status")["devices"]] == ["uwb", "autopilot"]
    samples = check_prometheus(ctl(daemon, "status", "--prometheus").stdout)
    assert samples["sribo_up"] == 1 and samples['sribo_device_events_total{device="uwb",event="frames"}'] > 0

    def doctor_finds(subject, code):
        return (subject, code) in verdicts(json.loads(run("sriboctl", "doctor", "-c", daemon.config, "--json").stdout))

    wait_until(lambda: doctor_finds("motion", "gravity"), "gravity to be checked", interval=0.5)
    sim.fault("radio-wrong-baud")
    wait_until(lambda: doctor_finds("uwb", "wrong_baud"), "the doctor to name the fault", interval=0.5)
    assert "wrong_baud" in ctl(daemon, "status").stdout


def test_the_manuals_name_every_verb_option_and_reason_and_only_real_codes():
    usage = run("sriboctl", "--help").stdout + run("sriboctl", "probe", "--help").stdout
    names = re.findall(r"^  ([a-z]+) ", usage, re.M) + re.findall(r"--[a-z-]+", usage)
    manual = (SOURCE / "docs/man/sriboctl.1.scd").read_text()
    assert len(names) > 25 and [name for name in names if f"*{name}*" not in manual] == []

    reasons = [name[len("REASON_"):].lower() for name in pb.Reason.keys()[1:]]
    states = [name[len("STATE_"):].lower().replace("_", "-") for name in pb.State.keys()[1:]]
    guide = (SOURCE / "docs/operation.md").read_text()
    assert [name for name in reasons + states if f"| `{name}` |" not in guide] == []

    table = guide[guide.index("| code |"):].split("\n\n")[0]
    codes = [code for row in table.splitlines() for code in re.findall(r"`(\w+)`", row.split("|")[1])]
    protocol = (SOURCE / "docs/man/sribo-protocol.7.scd").read_text()
    assert len(codes) > 20 and [code for code in codes if code not in protocol] == []
