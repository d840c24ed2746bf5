"""The safety filter from Python, and the manual's examples of it in both languages."""
import ctypes
import dataclasses
import math
import re
import shlex
import sys

import pytest

from harness import BUILD, SOURCE
from puppet import PYTHON_PACKAGE, Puppet, environment
from test_client_packaging import STRICT, configured, output

sys.path.insert(0, str(PYTHON_PACKAGE))
import sribo  # noqa: E402
from sribo import _safety  # noqa: E402

LIBRARY = BUILD / "lib/.libs/libsribo-client.so.0"
STEP_S = 0.04
PEER = sribo.Peer(
    id=2, state=sribo.State.TRACKING, reason=None, reason_text="", frame=sribo.Frame.ENU, stale=False, anchor=False,
    reset_counter=0, boot_id=1, timestamp=0, age=0, position=(9, 0, 0), velocity=(0, 0, 0), range=9, own_yaw=1,
    covariance=((0.02, 0, 0), (0, 0.02, 0), (0, 0, 0.01)), heading_offset=0, heading_sigma=0, range_age=0,
    motion_age=0, bound=0.6)


@pytest.fixture(autouse=True)
def library(monkeypatch):
    if "-fsanitize" in configured("CFLAGS"):
        pytest.skip("Python cannot load a library that is built with sanitizers")
    monkeypatch.setenv("SRIBO_LIBRARY", str(LIBRARY))


def compile_c(source, path):
    path.with_suffix(".c").write_text(source)
    output(*shlex.split(configured("CC")), "-std=c23", *STRICT, f"-I{SOURCE}/lib/client", path.with_suffix(".c"),
           LIBRARY, f"-Wl,-rpath,{LIBRARY.parent}", "-o", path)
    return path


def test_the_structs_and_enumerations_are_those_of_the_header(tmp_path):
    wanted = {"SRIBO_REASON_NO_OWN_MOTION": _safety._REASON_NO_OWN_MOTION}
    for prefix, names in ("SAFETY", list(sribo.Verdict)[:-1]), ("STATE", sribo.State), ("FRAME", sribo.Frame):
        wanted |= {f"SRIBO_{prefix}_{each.name}": number for number, each in enumerate(names)}
    header = re.sub(r"/\*.*?\*/", "", (SOURCE / "lib/client/sribo/client.h").read_text(), flags=re.S)
    for name, mirror in ("limits", _safety._Limits), ("vehicle", _safety._Vehicle), ("peer", _safety._Peer):
        members = re.search(rf"^struct sribo_{name} {{(.*?)^}}", header, re.S | re.M)[1]
        for field, *_ in mirror._fields_:
            member = re.search(rf" ({field}(_(m|m2|mps|m2ps2|s|rad))?)[;,\[]", members)[1]
            wanted[f"offsetof(struct sribo_{name}, {member})"] = getattr(mirror, field).offset
        wanted[f"offsetof(struct sribo_{name}, {member}) + sizeof(double)"] = ctypes.sizeof(mirror)
    lines = "".join(f'printf("%d\\n", (int)({expression}));\n' for expression in wanted)
    source = f"#include <sribo/client.h>\n#include <stdio.h>\nint main(void) {{\n{lines}}}\n"
    program = compile_c(source, tmp_path / "a")
    assert dict(zip(wanted, map(int, output(program).split()))) == wanted


@pytest.mark.parametrize("speed, frame", [(3, "enu"), (3, "frd"), (1, None)])
def test_a_hovering_drone_dodges_a_peer(speed, frame):
    safety = sribo.Safety(min_height=1)
    position, velocity, closest, verdicts = [0, 0, 3], [0, 0, 0], math.inf, set()
    for step in range(1, 600):
        t = step * STEP_S
        line = tuple(a - b for a, b in zip((12 - speed * t, 0, 3), position))
        peer = dataclasses.replace(PEER, timestamp=t, position=line, range=math.hypot(*line),
                                   velocity=tuple(a - b for a, b in zip((-speed, 0, 0), velocity)))
        peer = peer.convert(frame) if frame else dataclasses.replace(
            peer, state=sribo.State.RANGE_ONLY, position=None, velocity=None, covariance=None, bound=None)
        told, verdict = safety.safe_velocity((0, 0, 0), [peer], position=position, velocity=velocity, timestamp=t)
        velocity = [v + (u - v) * STEP_S / 0.4 for u, v in zip(told, velocity)]
        position = [p + v * STEP_S for p, v in zip(position, velocity)]
        closest = min(closest, peer.range)
        verdicts.add(verdict)
    assert closest > 1.5 and verdicts == {sribo.Verdict.CLEAR, sribo.Verdict.AVOIDING}


def test_each_limit_and_each_hold_is_named():
    def verdict(wanted, peers=(), position=(0, 0, 3), **limits):
        return sribo.Safety(**limits).safe_velocity(wanted, peers, position=position)

    assert verdict((1, 0.5, 0), position=None) == ((1, 0.5, 0), "clear")
    assert verdict((0, 0, -1), min_height=3) == ((0, 0, 0), "floor")
    assert verdict((0, 0, 1), max_height=3) == ((0, 0, 0), "ceiling")
    assert verdict((1, 0, 0), position=None, fence=5) == ((0, 0, 0), "no-position")
    assert verdict((1, 0, 0), [dataclasses.replace(PEER, stale=True)]) == ((0, 0, 0), "stale")


def test_mistakes_are_explained():
    for limits in {"separation": 0}, {"lag": 60}, {"min_height": 0, "max_height": 0}, {"max_speed": math.nan}:
        with pytest.raises(ValueError, match="lag"):
            sribo.Safety(**limits)
    with pytest.raises(ValueError, match="must be finite"):
        sribo.Safety().safe_velocity((math.nan, 0, 0), [])
    with pytest.raises(ValueError, match="at most 64 peers"):
        sribo.Safety().safe_velocity((0, 0, 0), [PEER] * 65)
    program = "import sribo\ntry: sribo.Safety()\nexcept sribo.Error as error: print(error)"
    assert "SRIBO_LIBRARY" in output(sys.executable, "-B", "-c", program,
                                     env={"PYTHONPATH": PYTHON_PACKAGE, "SRIBO_LIBRARY": BUILD / "missing.so"})


@pytest.mark.parametrize("language", ["c", "python"])
def test_the_manuals_example_stops_short_of_a_peer(lab, language):
    section = (SOURCE / "docs/clients.md").read_text().partition("## The safety filter")[2]
    example = re.search(rf"```{language}\n(.*?)```", section, re.S)[1]
    command = [compile_c(example, lab.folder / "a")] if language == "c" else [sys.executable, "-u", "-c", example]
    with Puppet(lab) as daemon:
        near = daemon.swarm.peers[0]
        near.position.x, near.position.y, near.position.z, near.range = 2.2, 0, 0, 2.2
        lab.start(["stdbuf", "-oL", *command], env=environment(daemon, SRIBO_LIBRARY=LIBRARY)).wait_log(
            "giving way" if language == "c" else "avoiding")
