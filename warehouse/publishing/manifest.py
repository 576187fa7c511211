"""`manifest.json`: the list of published files. Replacing it is the one step that commits a run."""

import json
import os
import time
import uuid
import zlib
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

from warehouse import tables
from warehouse.errors import WarehouseError
from warehouse.store.migrations import FORMAT_VERSION

SHAPE = zlib.crc32(repr([(table.name, table.no_rows) for table in tables.PUBLISHED]).encode())
MANIFEST = "manifest.json"
KEEP_REPLACED_SECONDS = 4 * 86400  # a session opened on Friday still works on Monday


@dataclass(frozen=True)
class Manifest:
    """File names are relative to the warehouse folder."""

    format_version: int = FORMAT_VERSION
    commit: str = ""
    tables: dict[str, list[str]] = field(default_factory=dict)  # by SQL name: `fits`, `latest_fits`, `events`, ...
    revisions: dict[str, str] = field(default_factory=dict)  # of the event store's tables, as last copied
    replaced: dict[str, float] = field(default_factory=dict)  # kept for open readers: when each was replaced
    shape: int = 0  # a checksum of the tables and columns that the files have

    @property
    def is_current(self) -> bool:
        return (self.format_version, self.shape) == (FORMAT_VERSION, SHAPE)

    @property
    def files(self) -> set[str]:
        return {file for files in self.tables.values() for file in files}

    @property
    def kept(self) -> set[str]:
        return self.files | self.replaced.keys()

    def followed_by(self, files: dict[str, list[str]], revisions: dict[str, str]) -> Self:
        """The next commit."""
        now, after = time.time(), replace(self, commit=uuid.uuid4().hex, tables=files, revisions=revisions)
        replaced = {file: when for file, when in self.replaced.items() if now - when < KEEP_REPLACED_SECONDS}
        return replace(after, replaced=replaced | dict.fromkeys(self.files - after.files, now))


def read_manifest(folder: Path) -> Manifest:
    """The last commit, or an empty manifest where nothing is published yet."""
    path = folder / MANIFEST
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise WarehouseError(
                f"{folder} has format {stored['format_version']}, and this srgm reads up to {FORMAT_VERSION}. "
                "Upgrade srgm. Nothing was changed."
            )
        return Manifest(**stored)
    except (FileNotFoundError, NotADirectoryError):
        if any(folder.glob("tables/*/*.parquet")):
            raise WarehouseError(
                f"{path} is missing, and lists the published files. Restore it from a backup."
            ) from None
        return Manifest(shape=SHAPE)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise WarehouseError(f"{path} cannot be read ({error}). Restore the warehouse from a backup.") from None


def published_manifest(folder: Path) -> Manifest:
    manifest = read_manifest(folder)
    if not manifest.commit:
        raise WarehouseError(f"Nothing is published in {folder} yet. Run `srgm run` first.")
    return manifest


def check_files(folder: Path, manifest: Manifest) -> None:
    for file in sorted(manifest.files):
        if not (folder / file).is_file():
            raise WarehouseError(f"The published file {folder / file} is missing. Restore it from a backup.")


def write_manifest(folder: Path, manifest: Manifest) -> None:
    draft = folder / f"{MANIFEST}.draft"
    draft.write_text(json.dumps(asdict(manifest), indent=1), encoding="utf-8")
    replace_durably(draft, folder / MANIFEST)


def replace_durably(draft: Path, path: Path) -> None:
    flush_to_disk(draft)
    draft.replace(path)
    flush_to_disk(path.parent)


def flush_to_disk(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
