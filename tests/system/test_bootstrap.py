"""What ./bootstrap asks of the real apt, on a made-up system with its own package lists. Nothing is installed.
Also what it says about tools that are too old."""
import os
import re
import shutil
import subprocess

import pytest

from harness import SOURCE

needs_apt = pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("apt-get"), reason="needs root and apt")

ROS_1 = {"python3-rospy", "python3-rosmaster", "python3-nav-msgs"}
# As on Ubuntu 22.04 with ROS 2 Humble.
INSTALLED = {"pkg-config": "", "python3-catkin-pkg-modules": "",
             "ros-humble-ros-base": "Depends: pkg-config, python3-catkin-pkg-modules\n"}
CONFLICTS = {"pkgconf": "Conflicts: pkg-config\n", "python3-rospy": "Conflicts: python3-catkin-pkg-modules\n"}


def paragraphs(packages, more):
    return "".join(f"Package: {name}\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: none\n"
                   f"{relations}{more}\n" for name, relations in packages.items())


def bootstrap(folder, installed, *sets):
    """Returns the CompletedProcess, and what apt would have installed and removed."""
    for name in ("dpkg", "lists/partial", "archives/partial", "repository", "parts", "bin"):
        (folder / name).mkdir(parents=True)
    offered = dict.fromkeys(re.findall(r"\b[a-z][a-z0-9+-]+", (SOURCE / "bootstrap").read_text()), "")
    (folder / "repository/Packages").write_text(paragraphs({**offered, **CONFLICTS}, "Filename: a.deb\nSize: 1\n"))
    (folder / "dpkg/status").write_text(paragraphs(installed, "Status: install ok installed\n"))
    (folder / "sources.list").write_text(f"deb [trusted=yes] file:{folder}/repository ./\n")
    (folder / "apt.conf").write_text(f"""
        Dir::Etc "{folder}"; Dir::Etc::Parts "parts"; Dir::State "{folder}"; Dir::Cache "{folder}"; Dir::Log "{folder}";
        Dir::State::status "{folder}/dpkg/status"; APT::Get::Simulate "true"; APT::Sandbox::User "root";""")
    (folder / "bin/apt-get").write_text(
        f'#!/bin/bash\nset -o pipefail\n{shutil.which("apt-get")} "$@" 2>&1 | tee -a {folder}/apt.log\n')
    (folder / "bin/apt-get").chmod(0o755)
    done = subprocess.run([SOURCE / "bootstrap", "packages", *sets], capture_output=True, text=True, env={
        "PATH": f"{folder}/bin:{os.environ['PATH']}", "APT_CONFIG": folder / "apt.conf",
        "DPKG_ADMINDIR": folder / "dpkg"})
    log = (folder / "apt.log").read_text()
    return done, *(set(re.findall(rf"^{verb} (\S+)", log, re.M)) for verb in ("Inst", "Remv"))


@needs_apt
@pytest.mark.parametrize("installed", [INSTALLED, {"pkgconf": ""}, {}], ids=["ros-2", "pkgconf", "bare"])
def test_demo_and_check_remove_nothing_and_bring_no_ros_1(tmp_path, installed):
    done, added, removed = bootstrap(tmp_path, installed, "build", "test")
    assert done.returncode == 0, done.stderr
    assert {"libzmq3-dev", "python3-pytest"} <= added and not added & ROS_1 and not removed
    assert not added & {"gcc", "cmake", "node"}
    assert len({"pkgconf", "pkg-config"} & {*added, *installed}) == 1


@needs_apt
def test_an_install_that_would_remove_a_package_is_refused(tmp_path):
    done, added, removed = bootstrap(tmp_path, INSTALLED, "ros1")
    assert done.returncode == 1 and "ros-humble-ros-base" in done.stderr and "never does" in done.stderr
    assert not added and not removed


CURRENT = {"gcc": "16", "c++": "16.2.0", "cmake": "cmake version 4.10.0", "node": "v26.0.0"}


@pytest.mark.parametrize("command, tools, settings, said", [
    ("demo", {"gcc": "9"}, {}, "GCC 16 or later is needed, but 'gcc' is version 9."),
    ("build", {"old": "15.2.0"}, {"CC": "env old"}, "'env old' is version 15.2.0"),
    ("build", {}, {"CONFIGURE_FLAGS": "-q CC=absent"}, "'absent' was not found"),
    ("check", {"cmake": "cmake version 4.3.9"}, {}, "CMake 4.4 or later is needed"),
    ("check", {"c++": "12"}, {}, "C++ compiler 16 or later is needed"),
    ("packages node", {"node": "v18.20.4"}, {}, "Node.js 26 or later is needed"),
    ("check", {}, {}, "this step failed: autoreconf"),
    ("build", {"gcc": "12", "gcc-17": "17"}, {"CC": "gcc-17"}, "this step failed: autoreconf")])
def test_an_old_tool_is_named_before_anything_is_installed(tmp_path, command, tools, settings, said):
    """With good tools it gets as far as autoreconf, which fails in this empty folder."""
    for name, answer in {**CURRENT, **tools, "dpkg-query": "missing", "apt-get": "", "id": "0"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\necho '{answer}'\n")
        (tmp_path / name).chmod(0o755)
    done = subprocess.run([shutil.copy(SOURCE / "bootstrap", tmp_path), *command.split()], capture_output=True,
                          text=True, env={"PATH": f"{tmp_path}:{os.environ['PATH']}", **settings})
    assert done.returncode == 1 and said in done.stderr, done.stderr
    assert ("Installing" in done.stdout) == ("autoreconf" in said)
