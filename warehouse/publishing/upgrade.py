"""Bringing the published tables of an earlier format to this one.

Replacing the manifest is the one step that changes the format. The event store is migrated only after it, so an earlier
srgm, which looks at the manifest alone, never meets a store that it cannot use.
"""

from dataclasses import replace
from pathlib import Path

import pyarrow.parquet as pq

from warehouse import tables
from warehouse.engine import Connection, connect
from warehouse.publishing.files import ParquetFiles
from warehouse.publishing.manifest import SHAPE, Manifest, write_manifest
from warehouse.store.migrations import FORMAT_VERSION


def upgraded(folder: Path, manifest: Manifest) -> Manifest:
    """The caller holds the writer's lock."""
    if manifest.is_current:
        return manifest
    parquet, after = ParquetFiles(folder), replace(manifest, format_version=FORMAT_VERSION, shape=SHAPE)
    try:
        if manifest.commit:
            with connect(memory_limit="400MB", threads="2") as db:
                files = {name: _conformed(db, parquet, name, manifest.tables.get(name)) for name in tables.FILED}
            after = after.followed_by(files, manifest.revisions)
    except BaseException:
        parquet.remove_all_but(manifest.kept)  # a full disk gets its room back
        raise
    write_manifest(folder, after)
    return after


def _conformed(db: Connection, parquet: ParquetFiles, name: str, files: list[str] | None) -> list[str]:
    """Old files are written again, so that any Parquet reader finds the same columns in each file of a table."""
    table = tables.FILED[name]
    if not files:
        return [parquet.write(db, name, table.no_rows)]
    return [
        file
        if pq.read_schema(parquet.folder / file).names == table.schema.names
        else parquet.write(db, name, table.conformed(parquet.scan([file])))
        for file in files
    ]
