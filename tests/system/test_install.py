"""What `make install` leaves behind. `make check-container` starts the units for real."""
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, SOURCE

UNITS = ["sribod.service", "sribo-wait.service"]
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")


def succeed(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def setting(name):
    return re.search(rf"^{name} = (.*)$", (BUILD / "Makefile").read_text(), re.MULTILINE)[1]


def test_install_stays_below_the_prefix_and_uninstall_undoes_it(tmp_path):
    make = ["make", "-C", BUILD, f"DESTDIR={tmp_path}"]
    alone = {**os.environ, "MAKEFLAGS": ""}
    prefix = tmp_path / setting("prefix").lstrip("/")

    def files():
        return [path for path in tmp_path.rglob("*") if not path.is_dir()]

    succeed(*make, "install", env=alone)
    assert [path for path in files() if prefix not in path.parents] == []
    for name in ("sribod", "sriboctl", "sribo-flight", "sribo-sim", "sribo-formation"):
        version = succeed(prefix / "bin" / name, "--version", env={"LD_LIBRARY_PATH": str(prefix / "lib")})
        assert setting("VERSION") in version
    succeed(*make, "uninstall", env=alone)
    assert files() == []


@needs_systemd
@pytest.mark.parametrize("unit", UNITS)
def test_exposure_is_two_or_better(unit):
    succeed("systemd-analyze", "security", "--offline=true", "--threshold=20", BUILD / "systemd" / unit)


@needs_systemd
def test_systemd_understands_every_line(tmp_path):
    for unit in UNITS:
        # The programs are not installed, and `verify` looks for them.
        text = (BUILD / "systemd" / unit).read_text()
        Path(tmp_path, unit).write_text(re.sub(r"=/\S*/bin/sribo\w+", "=/bin/true", text))
    succeed("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", *(tmp_path / unit for unit in UNITS))


def test_the_package_has_the_project_version():
    assert (SOURCE / "debian/changelog").read_text().startswith(f"sribo ({setting('VERSION')})")
