"""The installed package: its command, its types, its optional parts and its manual."""

import doctest
import importlib.metadata
import inspect
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from conftest import ROOT, python, run

import opportune

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "line", ["--version", "evaluate data/identical-2.toml", "evaluate none.toml", "evalute"]
)
def test_the_installed_command_is_the_native_one(line):
    script = shutil.which("opportune", path=sysconfig.get_path("scripts"))
    ours = subprocess.run([script, *line.split()], capture_output=True, encoding="utf-8")
    theirs = run(line)
    assert ours.stdout + ours.stderr
    assert ours.returncode == theirs.returncode
    assert (ours.stdout, ours.stderr) == (theirs.stdout, theirs.stderr)


def test_one_typed_wheel_serves_every_python():
    assert opportune.__version__ == importlib.metadata.version("opportune")
    assert "Tag: cp310-abi3-" in importlib.metadata.distribution("opportune").read_text("WHEEL")
    assert Path(opportune.__file__).with_name("py.typed").exists()


def test_the_stubs_match_the_module():
    command = [sys.executable, "-m", "mypy.stubtest", "opportune._core"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", opportune.__all__)
def test_everything_public_has_a_docstring(name):
    public = getattr(opportune, name)
    assert public.__doc__
    if inspect.isfunction(public) and "Args:" in public.__doc__:
        described = re.findall(r"^ +(\w+): ", public.__doc__, re.MULTILINE)
        assert described == list(inspect.signature(public).parameters)


def test_it_works_without_pandas_and_matplotlib():
    shown = python("""
import sys
sys.modules.update(pandas=None, matplotlib=None, scipy=None)
import opportune
system = opportune.example("identical-2")
print(opportune.evaluate(system).components["count"])
print(system.replace(components=system.parts) == system)
try:
    opportune.fit("data/readings.csv").plot()
except ImportError as error:
    print(error)
""")
    assert shown == "[2]\nTrue\nplot needs matplotlib: pip install matplotlib\n"


def test_importing_it_imports_no_large_package():
    code = "import sys, opportune; print({'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert python(code) == "set()\n"


def test_the_docstrings_example_is_true():
    failed, tried = doctest.testmod(opportune)
    assert tried
    assert not failed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_manuals_examples_run_and_print_what_it_shows(page):
    names = {}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(code, names)
        else:
            session = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            failed, tried = runner.run(session, clear_globs=False)
            assert tried
            assert not failed
            names = session.globs
    assert "opportune" in names
