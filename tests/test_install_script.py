"""The script that `make test` runs first, on a PATH with no tools and an apt-get that only reports."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "scripts" / "install-test-tools.sh"

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")


@pytest.fixture
def run(tmp_path):
    for name, body in {"apt-get": 'echo "apt-get $*" >&2', "id": "echo 0"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "env").symlink_to(shutil.which("env"))

    def lines(**variables):
        environment = {"PATH": str(tmp_path), **variables}
        done = subprocess.run(
            ["/bin/sh", SCRIPT], env=environment, capture_output=True, text=True, check=True
        )
        return done.stderr.splitlines()

    return lines


def test_the_packages_and_the_switch_are_named_before_any_is_installed(run):
    needs, switch, _, update, install = run()
    packages = needs.partition(":")[2]
    assert {"ngspice", "graphviz"} <= set(packages.split())
    assert "SKIP_SYSTEM_PACKAGES=1" in switch
    assert update.startswith("apt-get update") and install.endswith(packages)


def test_the_switch_installs_nothing(run):
    needs, skipped = run(SKIP_SYSTEM_PACKAGES="1")
    assert "ngspice" in needs and "nothing is installed" in skipped
