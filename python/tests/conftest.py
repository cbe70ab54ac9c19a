"""What the tests share: a folder with the example data, and the command to compare with."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("agg")

ROOT = Path(__file__).resolve().parents[2]
# $OPPORTUNE names a native build of the command; without it, the package's own serves.
NATIVE = os.environ.get("OPPORTUNE")
COMMAND = [Path(NATIVE).resolve()] if NATIVE else [sys.executable, "-m", "opportune"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Run each test in a new folder, beside a copy of data/."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def run(line):
    return subprocess.run([*COMMAND, *line.split()], capture_output=True, encoding="utf-8")


def printed_json(line):
    done = run(f"{line} --json")
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


def python(code, **options):
    """Run code in an interpreter of its own, and give what it prints."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout
