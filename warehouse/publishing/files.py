"""The immutable Parquet files of a warehouse."""

import time
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from warehouse.engine import Connection, literal, read_parquet
from warehouse.publishing.manifest import flush_to_disk

TABLES_FOLDER = "tables"


@dataclass(frozen=True)
class ParquetFiles:
    """Files are named relative to the warehouse folder, as in the manifest."""

    folder: Path

    def scan(self, files: Iterable[str]) -> str:
        return read_parquet(self.folder / file for file in files)

    def write(self, db: Connection, name: str, sql: str) -> str:
        """Write a new file of the named table. Nobody reads it until a manifest lists it."""
        file = f"{TABLES_FOLDER}/{name}/{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}-{uuid.uuid4().hex[:8]}.parquet"
        path = self.folder / file
        path.parent.mkdir(parents=True, exist_ok=True)
        db.execute(f"copy ({sql}) to {literal(path)} (format parquet, compression zstd)")
        flush_to_disk(path)
        flush_to_disk(path.parent)
        return file

    def remove_all_but(self, wanted: set[str]) -> None:
        for path in (self.folder / TABLES_FOLDER).glob("*/*.parquet"):
            if path.relative_to(self.folder).as_posix() not in wanted:
                path.unlink()
