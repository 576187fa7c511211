"""Why a whole night failed, and the cure."""

TERMINATED = (
    "It was stopped from outside (SIGTERM): by a shutdown, a time limit, or a cancellation in the Prefect UI. "
    "Run it again with `srgm run`."
)
KILLED = (
    "Its process was killed or crashed. Most often the machine ran out of memory: check the system's log, "
    "lower `workers` if so, and run it again with `srgm run`."
)
OUT_OF_MEMORY = "It ran out of memory. Lower `workers`, or give the machine more, and run it again with `srgm run`."
VANISHED = "It never finished, and left no word. The machine may have lost power. Check its log for that time."
NO_ROOM = "It failed, and there was no room to note why. Check the free space on the disk."
SCHEDULE_STOPPED = "`srgm serve` has stopped, and no night runs until it is started again."
NOT_PUBLISHED = "Nothing was published, so new failures go unseen until a night succeeds."
PUBLISHED = "Its results were published, but its alerts or its report may be missing."


def lost_server(error: BaseException) -> str:
    return f"Lost the Prefect server ({type(error).__name__}). Start it, and run again."


def own_fault(error: BaseException) -> str:
    return f"A fault in srgm itself; please report it. {type(error).__name__}: {error}"
