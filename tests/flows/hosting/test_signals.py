import signal
import subprocess
import sys

SCRIPT = """
import signal
from flows.hosting.signals import unwinding_on_sigterm

with unwinding_on_sigterm() as get_ready:
    signal.raise_signal(signal.SIGTERM)
    try:
        get_ready()
        print("went on", flush=True)
    finally:
        signal.raise_signal(signal.SIGTERM)
        print("told", flush=True)
"""


def test_an_early_sigterm_waits_for_the_watch_and_a_second_does_not_cut_the_telling_short():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (-signal.SIGTERM, "told\n", "")
