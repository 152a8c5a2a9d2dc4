"""Ctrl-C and the time limit can come while a kernel runs."""

import subprocess
import sys

INTERRUPTED_OFTEN = """
import signal
import numpy as np
from optdesign_problems import DeBruijn

problem = DeBruijn(satellites=4, objectives={"keepout_angle_deg": "max", "w_distance": "max"})
values = problem.space.from_unit_cube(np.random.default_rng(1).random((8, 1)))
problem.score(values)
signal.signal(signal.SIGALRM, signal.default_int_handler)
heard = 0
for delay_s in np.linspace(1e-5, 1e-3, 2000):
    try:
        signal.setitimer(signal.ITIMER_REAL, delay_s)
        for _ in range(1000):
            problem.score(values)
    except KeyboardInterrupt:
        heard += 1
print(heard)
"""


def test_an_interrupt_at_any_moment_of_scoring_is_heard_and_crashes_nothing():
    result = subprocess.run([sys.executable, "-c", INTERRUPTED_OFTEN], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "2000\n"), result.stderr
