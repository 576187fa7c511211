"""Jobs that misbehave, importable by worker processes."""

import os
import signal
import time


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def hang():
    return sum(range(10**15))  # one C call, which no Python signal handler can interrupt


def slowly(value, seconds=0.3):
    time.sleep(seconds)
    return value


class Sabotaged:
    """Workers that run `job` in place of the nth analysis, counted from 1."""

    def __init__(self, workers, nth, job):
        self.size, self._workers, self._left, self._job = 1, workers, nth, job

    def submit(self, function, /, *arguments):
        self._left -= 1
        return self._workers.submit(self._job) if self._left == 0 else self._workers.submit(function, *arguments)
