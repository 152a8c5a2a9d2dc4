"""Outside a search too, a signal ends the command cleanly, also as process 1 of a container."""

import signal
import subprocess
import sys

import pytest

from optdesign.search.execution.signals import STOP_SIGNALS

START = """
import os, signal, sys, time
from optdesign.search.execution.signals import exit_on_signals
def send():
    os.kill(os.getpid(), int(sys.argv[1]))
    for _ in range(100):
        pass
def wait():
    for _ in range(6000):
        time.sleep(0.01)
"""
AS_PROCESS_1 = "unshare", "--user", "--map-root-user", "--pid", "--fork", "--kill-child"


@pytest.fixture(params=["ordinary", "process 1"])
def python(request):
    prefix = AS_PROCESS_1 if request.param == "process 1" else ()
    if prefix and subprocess.run(" ".join([*prefix, "true"]), shell=True, capture_output=True).returncode:
        pytest.skip("this machine allows no new namespace of process ids")

    def reset_signals():
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL)

    def run(code, number):
        command = [*prefix, sys.executable, "-c", START + code, str(int(number))]
        result = subprocess.run(command, capture_output=True, text=True, preexec_fn=reset_signals)
        return result.returncode, result.stdout, result.stderr

    return run


@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_a_signal_exits_after_clean_up(python, number):
    code = "exit_on_signals()\ntry:\n    send()\n    wait()\nfinally:\n    print('cleaned')"
    assert python(code, number) == (128 + number, "cleaned\n", "")


def test_a_signal_that_comes_in_a_destructor_is_not_lost(python):
    code = "exit_on_signals()\ntype('Dying', (), {'__del__': lambda self: send()})()\nwait()"
    assert python(code, signal.SIGTERM) == (143, "", "")


def test_a_call_back_from_the_compiler_finishes_first(python):
    code = "exit_on_signals()\nexec('send(); print(1)', {'__name__': 'llvmlite.binding', 'send': send})\nwait()"
    assert python(code, signal.SIGTERM) == (143, "1\n", "")


def test_a_signal_that_is_ignored_stays_ignored(python):
    code = "signal.signal(signal.SIGHUP, signal.SIG_IGN)\nexit_on_signals()\nsend()\nprint('alive')"
    assert python(code, signal.SIGHUP) == (0, "alive\n", "")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_the_command_hears_a_signal_from_its_first_slow_import_on(python, number):
    code = """
sys.addaudithook(lambda event, details: event == "import" and details[0] == "typer" and send())
from optdesign.cli import run_as_program
run_as_program()
"""
    assert python(code, number) == (128 + number, "", "")
