"""A small file for each night that is under way or has failed, kept until a later night is published.

It is how a failure is told only once, and how a night that nobody outlived is found. It lies in the warehouse where
that can be written, and otherwise in the user's own folder for state.
"""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from filelock import FileLock
from pydantic import TypeAdapter

from tasks.alerts.alert import DeliveryState
from tasks.notify.receipts import Receipt
from tasks.wording.nights import NO_ROOM
from warehouse.publishing.inbox import INBOX
from warehouse.publishing.manifest import replace_durably

TELLING_SECONDS = 120  # the longest that one teller waits for another
_RUN_ID_TIME = "%Y%m%dT%H%M%S%f"


@dataclass(frozen=True)
class NightRecord:
    config: Path
    run_id: str
    started_at: datetime
    as_of: date | None = None  # None for today
    send_alerts: bool = True
    folder: Path | None = None  # the warehouse, once the night has opened it
    flow_run_id: str | None = None
    flow_run_url: str | None = None
    published: bool = False
    cause: str | None = None  # and the cure. None while it is under way
    mistake: bool = False  # it was refused for its settings or arguments, which makes no new warehouse
    alert_id: str | None = None
    delivery: DeliveryState = "pending"
    receipts: tuple[Receipt, ...] = ()


AS_JSON = TypeAdapter(NightRecord)


def new_run_id(now: datetime) -> str:
    return now.strftime(_RUN_ID_TIME)[:-3] + f"-{uuid.uuid4().hex[:4]}"


class NightRecords:
    """Nothing here raises for a disk's fault: a night must be told of even if it cannot be remembered."""

    def __init__(self, config: Path, warehouse: Path | None) -> None:
        self._config = config
        state = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))  # noqa: PTH111  (it never raises)
        own = state / "srgm" / hashlib.sha256(os.fsencode(config)).hexdigest()[:16]
        self._places = [warehouse / INBOX / "nights", own] if warehouse else [own]

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Two may meet the same dead night: its sentinel, and the night after it."""
        with ExitStack() as held:
            for place in self._places:
                with suppress(OSError):  # which a time-out is, too
                    place.mkdir(parents=True, exist_ok=True)
                    held.enter_context(FileLock(place / "lock", timeout=TELLING_SECONDS))
                    break
            yield

    def read(self) -> list[NightRecord]:
        """Oldest first. Of two files about one night, the one that knows its end counts."""
        found: dict[str, NightRecord] = {}
        for path in self._files():
            with suppress(OSError, ValueError):
                record = self._read(path)
                if record.cause or record.run_id not in found:
                    found[record.run_id] = record
        return [found[run_id] for run_id in sorted(found)]

    def write(self, record: NightRecord) -> None:
        for place in self._places:
            draft = place / f"{record.run_id}.tmp"
            with suppress(OSError, ValueError):
                place.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(AS_JSON.dump_json(record))
                return replace_durably(draft, draft.with_suffix(".json"))
        for place in self._places if record.delivery == "sent" else ():
            with suppress(OSError):  # a full disk still takes an empty file
                return (place / f"{record.run_id}.told").touch()
        return None

    def forget(self, *run_ids: str) -> None:
        for path in self._files():
            if path.stem in run_ids:
                with suppress(OSError):
                    path.unlink()

    def _files(self) -> list[Path]:
        files = []
        for place in self._places:
            with suppress(OSError):
                files += [path for path in place.iterdir() if path.suffix]
        return files

    def _read(self, path: Path) -> NightRecord:
        if path.suffix != ".told":
            return AS_JSON.validate_json(path.read_bytes())
        started_at = datetime.strptime(path.stem.partition("-")[0], _RUN_ID_TIME).replace(tzinfo=UTC)
        return NightRecord(self._config, path.stem, started_at, cause=NO_ROOM, delivery="sent")
