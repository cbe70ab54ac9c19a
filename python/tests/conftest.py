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
AGED = """time_unit = "days"
[[component]]
name = "coupling"
weibull_shape = 2.5
weibull_scale = 1000
preventive_threshold = 400
failure_cost = 9000
preventive_cost = 800
age_limit_cost = 2000
age = 300
[[component]]
name = "drive"
mean_life = 900
preventive_threshold = inf
failure_cost = 6000
preventive_cost = 2500
age = 100
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Run each test in a new folder, beside a copy of data/ and a small system with lifetimes."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "aged.toml").write_text(AGED)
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
