"""Bash completion must offer what each program's --help lists."""
import re
import subprocess
import sys

import pytest

from harness import PATIENCE_S, SOURCE, program
from puppet import PYTHON_PACKAGE

SCRIPT = SOURCE / "clients/completion/sribo.sh"
VERBS = {"sribod": set(), "sribo-ros": set(), "sribo-formation": set(), "sriboctl": {"peers", "doctor", "probe"},
         "sribo-flight": {"replay", "score"}, "sribo-sim": {"demo", "run"}}


def offers(*words):
    """What pressing Tab offers for the last word."""
    driver = f"""source {SCRIPT}; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                 _sribo "$1" "${{COMP_WORDS[-1]#=}}" "${{COMP_WORDS[-2]}}"; echo "${{COMPREPLY[@]}}" """
    done = subprocess.run(["bash", "-c", driver, "bash", *words], capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.stderr == ""
    return set(done.stdout.split())


@pytest.mark.parametrize("name", VERBS)
def test_every_option_choice_and_verb_is_offered(tmp_path, name):
    path = program(name)
    if name == "sribo-ros":
        path = tmp_path / name
        path.write_text(f'#!/bin/sh\nPYTHONPATH={PYTHON_PACKAGE} exec {sys.executable} -B -m sribo.ros "$@"\n')
        path.chmod(0o755)
    usage = subprocess.run([path, "--help"], capture_output=True, text=True, check=True).stdout
    assert offers(path, "--") == set(re.findall(r"--[a-z][a-z0-9-]*", usage)) >= {"--help", "--version"}
    for option, choices in set(re.findall(r"(--[a-z-]+)[ =]([\w-]+(?:\|[\w-]+)+)", usage)):
        assert offers(path, option, "") == set(choices.split("|"))

    verbs = offers(path, "")
    assert verbs >= VERBS[name] and bool(verbs) == bool(VERBS[name])
    for verb in verbs:
        assert subprocess.run([path, verb, "--help"], capture_output=True).returncode == 0, f"{verb} is no verb"


def test_offers_follow_the_verb_and_leave_values_to_readline():
    sriboctl = program("sriboctl")
    assert offers(sriboctl, "--json", "pe") == {"peer", "peers"}
    assert offers(sriboctl, "peer", "--a") == {"--ago", "--at"} and offers(sriboctl, "peers", "--a") == set()
    assert offers(sriboctl, "top", "--frame", "=", "f") == {"flu", "frd"}
    assert offers(sriboctl, "-c", "") == offers(sriboctl, "--key", "") == offers(sriboctl, "keygen", "") == set()


def test_every_installed_program_is_completed():
    makefiles = "".join(path.read_text() for path in SOURCE.glob("[cd]*/**/local.mk"))
    installed = {path.split("/")[-1] for line in re.findall(r"^s?bin_(?:PROGRAMS|SCRIPTS) \+= (.*)", makefiles, re.M)
                 for path in line.split()}
    assert installed == set(VERBS) == set(re.search(r"-F _sribo (.*)", SCRIPT.read_text())[1].split())
    assert installed == set(re.search(r"completed_commands = (.*)", makefiles)[1].split())
