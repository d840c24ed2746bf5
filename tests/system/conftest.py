"""Fixtures of the system tests. harness.py has the classes."""
import shutil
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness")
from harness import Lab  # noqa: E402


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


def open_lab():
    # Not pytest's tmp_path: a socket's name must fit in 107 bytes.
    lab = Lab(Path(tempfile.mkdtemp(prefix="sribo-")))
    try:
        yield lab
    finally:
        try:
            lab.close()
        finally:
            shutil.rmtree(lab.folder)


lab = pytest.fixture(open_lab, name="lab")
# For tests that share a long set-up. Give them one xdist_group mark, or each worker repeats it.
module_lab = pytest.fixture(open_lab, name="module_lab", scope="module")
