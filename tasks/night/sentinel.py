"""A small process that outlives a night, and tells of it if it dies without a word.

Its standard input carries the night's record, a line for each change, and an empty line once there is nothing to tell.
It imports the rest of srgm only when it has to tell, so an ordinary night pays for little more than Python's start.
"""

import signal
import sys


def main() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a shutdown signals every process, and this one must go last
    lines = sys.stdin.buffer.read().split(b"\n")[:-1]
    if not lines or not lines[-1]:
        return
    from dataclasses import replace

    from tasks.night.failures import tell_of_failure
    from tasks.night.night_records import AS_JSON
    from tasks.wording.nights import KILLED

    record = AS_JSON.validate_json(lines[-1])
    tell_of_failure(replace(record, cause=record.cause or KILLED))


if __name__ == "__main__":
    main()
