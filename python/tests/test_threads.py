"""Long calls let other threads run, and stop when they are told to.

No test reads a clock. The long call would take days, so a fault shows as the time-out.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from conftest import python

import opportune

TIMEOUT = 120
PRELUDE = """
import os, signal, threading, opportune
signal.signal(signal.SIGINT, signal.default_int_handler)
system = opportune.example("three-components")
def endless(**options):
    opportune.simulate(system, visits=1e12, work_limit=1e15, **options)
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals or fork")


def test_other_threads_run_meanwhile_and_ctrl_c_frees_the_workers():
    # The timer's thread needs the GIL, and the next call needs the only worker.
    code = """
threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
try:
    endless()
except KeyboardInterrupt:
    print(opportune.evaluate(system).converged)
"""
    one_worker = os.environ | {"RAYON_NUM_THREADS": "1"}
    assert python(PRELUDE + code, timeout=TIMEOUT, env=one_worker) == "True\n"


def test_an_exception_from_progress_stops_the_call():
    code = """
try:
    endless(progress=lambda share: 1 / 0)
except ZeroDivisionError:
    print("stopped")
"""
    assert python(PRELUDE + code, timeout=TIMEOUT) == "stopped\n"


@posix
def test_ctrl_c_ends_the_command():
    code = """
import sys
from opportune.__main__ import main
sys.argv[1:] = "simulate data/three-components.toml --visits 1e12 --work-limit 1e15".split()
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
main()
"""
    done = subprocess.run([sys.executable, "-c", PRELUDE + code], timeout=TIMEOUT)
    assert done.returncode == -signal.SIGINT


def test_progress_rises_to_one():
    shares = []
    opportune.simulate(opportune.example("identical-2"), progress=shares.append)
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= shares[-1] == 1


def policies():
    return [opportune.example("mixed-4").replace(failure_cost=cost) for cost in range(1, 7)]


def test_threads_get_the_same_digits():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(opportune.evaluate, policies()))
    assert results == list(map(opportune.evaluate, policies()))


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_processes_get_the_same_digits(start):
    expected = list(map(opportune.evaluate, policies()))
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        assert list(pool.map(opportune.evaluate, policies(), timeout=TIMEOUT)) == expected
