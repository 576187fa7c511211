"""The watch over a night: however the night ends early, someone is told, once."""

import fcntl
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from types import FrameType
from typing import Any

import httpx

from tasks.night.failures import post_earlier_failures, tell_of_failure
from tasks.night.night_records import AS_JSON, NightRecord, NightRecords, new_run_id
from tasks.settings.salvage import salvage
from tasks.state import Night
from tasks.wording import nights
from warehouse.errors import NightError, UserError, is_interrupt
from warehouse.publishing.lock import WarehouseBusy

HUNG_AFTER = timedelta(hours=12)  # a night that has run so long no longer stands in for the one that it blocks

_watch: ContextVar["Watch | None"] = ContextVar("watch", default=None)


class Watch:
    def __init__(self, record: NightRecord) -> None:
        self._record, self._records, self._earlier = record, NightRecords(record.config, None), list[str]()
        self._sentinel: subprocess.Popen[bytes] | None = None
        self._settings_lock = ExitStack()
        self._over = True  # until it starts, which for a backfill is never
        self.by_ctrl_c = False

    def start(self, *, whole: bool) -> None:
        self._over = False
        with suppress(OSError):  # with no sentinel, the next night finds a dead one
            self._sentinel = subprocess.Popen(
                [sys.executable, "-P", "-m", "tasks.night.sentinel"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                cwd=self._record.config.parent,  # a worker deletes its own working folder
                start_new_session=True,  # a signal to the night's whole group must miss it
            )
        self.note()
        with suppress(OSError):  # a shared lock on the settings marks a whole night as under way, and writes nothing
            if whole:
                fcntl.flock(self._settings_lock.enter_context(self._record.config.open("rb")), fcntl.LOCK_SH)

    def begun(self, night: Night) -> None:
        """The night has the writer's lock, so any other that is on record is over."""
        if night.backfill or self._over:
            return self.end()
        self._records = NightRecords(self._record.config, night.portfolio.folder)
        self._earlier = post_earlier_failures(self._records, night.portfolio)
        self.note(folder=night.portfolio.folder, run_id=night.run_id, started_at=night.started_at, as_of=night.as_of)
        return self._records.write(self._record)

    def published(self) -> None:
        if not self._over:
            self.note(published=True)
            self._records.write(self._record)
            self._records.forget(*self._earlier)

    def failed(self, error: BaseException) -> None:
        self._settings_lock.close()
        overlap = isinstance(error, WarehouseBusy) and _a_night_is_under_way(self._record.config)
        if self._over or self.by_ctrl_c or overlap:
            return self.end()
        self.note(cause=_cause(error), mistake=_is_mistake(error))
        self._over = True
        try:
            problems = tell_of_failure(self._record)
        except BaseException:  # out of memory, say, or a second signal. The sentinel takes over
            self._hand_over()
            raise
        print(*(f"srgm: {problem}\n" for problem in problems), sep="", end="", file=sys.stderr)
        return self.end()

    def end(self) -> None:
        """There is nothing more to tell."""
        if not self._over:
            self._records.forget(self._record.run_id)
        self._over = True
        self._settings_lock.close()
        if self._sentinel:
            self._sentinel.communicate(b"\n")
            self._sentinel = None

    def _hand_over(self) -> None:
        if self._sentinel and self._sentinel.stdin:
            self._sentinel.stdin.close()
        self._sentinel = None

    def note(self, **facts: Any) -> None:
        """Add to the night's record, and pass it on to the sentinel."""
        self._record = replace(self._record, **facts)
        if self._sentinel and self._sentinel.stdin:
            with suppress(OSError, ValueError):
                self._sentinel.stdin.write(AS_JSON.dump_json(self._record) + b"\n")


@contextmanager
def watched(
    config: Path, as_of: date | None = None, *, send_alerts: bool = True, whole: bool = True, backfill: bool = False
) -> Iterator[Watch]:
    """A command watches the start of Prefect too. The flow inside it joins that watch, and settles it."""
    with ExitStack() as stack:
        if (watch := _watch.get()) is None:
            watch = Watch(replace(_new_record(config), as_of=as_of, send_alerts=send_alerts))
            stack.callback(_watch.reset, _watch.set(watch))
            stack.enter_context(_noting_ctrl_c(watch))
            if not backfill and config.is_file():
                watch.start(whole=whole)
        try:
            yield watch
        except BaseException as error:
            watch.failed(error)
            raise
        watch.end()


def tell_of_stopped_schedule(config: Path, error: Exception) -> None:
    """It costs every later night. One that is under way meets the same fault, and tells of it by itself."""
    if config.is_file() and not isinstance(error, WarehouseBusy) and not _a_night_is_under_way(config):
        cause = f"{nights.SCHEDULE_STOPPED} {_cause(error)}"
        tell_of_failure(replace(_new_record(config), cause=cause, mistake=_is_mistake(error)))


def _new_record(config: Path) -> NightRecord:
    now = datetime.now(UTC)
    return NightRecord(config.resolve(), new_run_id(now), now)


def _a_night_is_under_way(config: Path) -> bool:
    try:
        with config.open("rb") as settings:
            fcntl.flock(settings, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        records = NightRecords(config, salvage(config).portfolio.folder).read()
        return not any(each.cause is None and datetime.now(UTC) - each.started_at > HUNG_AFTER for each in records)
    except OSError:  # a disk without such locks
        pass
    return False


@contextmanager
def _noting_ctrl_c(watch: Watch) -> Iterator[None]:
    """Whoever presses it knows. The exception cannot show it, since DuckDB turns any signal into the same one."""
    before = signal.getsignal(signal.SIGINT)
    if not callable(before) or threading.current_thread() is not threading.main_thread():
        yield
        return
    handle: Callable[[int, FrameType | None], object] = before

    def note(number: int, frame: FrameType | None) -> None:
        watch.by_ctrl_c = True
        handle(number, frame)

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _is_mistake(error: BaseException) -> bool:
    return isinstance(error, UserError) and not isinstance(error, NightError)


def _cause(error: BaseException) -> str:
    if isinstance(error, UserError):
        text = str(error)
    elif not isinstance(error, Exception) or is_interrupt(error):
        text = nights.TERMINATED
    elif isinstance(error, MemoryError):
        text = nights.OUT_OF_MEMORY
    elif _is_of_the_server(error):
        text = nights.lost_server(error)  # its own text has the server's address, which may hold a password
    else:
        text = nights.own_fault(error)
    return text.encode(errors="backslashreplace").decode()


def _is_of_the_server(error: BaseException | None) -> bool:
    return error is not None and (isinstance(error, httpx.HTTPError) or _is_of_the_server(error.__cause__))
