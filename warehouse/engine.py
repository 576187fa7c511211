"""DuckDB connections that stay on this machine, and SQL text built safely."""

import glob
from collections.abc import Collection, Iterable
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection


def connect(path: Path | None = None, *, read_only: bool = False, **config: str) -> Connection:
    """Open a database (in memory by default) that works in UTC and never downloads an extension."""
    offline = {"autoinstall_known_extensions": "false", "autoload_known_extensions": "false"}
    db = duckdb.connect(path or ":memory:", read_only=read_only, config={**offline, **config})
    db.execute("set global TimeZone = 'UTC'; set enable_progress_bar = false")
    return db


def literal(text: object) -> str:
    """A SQL string, for the places where DuckDB takes no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def among(projects: Collection[str]) -> str:
    return f"project in ({', '.join(map(literal, projects))})" if projects else "false"


def path_list(paths: Iterable[Path]) -> str:
    """SQL for exactly these files, even under a folder named like a glob."""
    return f"[{', '.join(literal(glob.escape(str(path))) for path in paths)}]"


def read_parquet_list(files: str) -> str:
    return f"read_parquet({files}, hive_partitioning = false)"  # a user's folder may be named like a partition


def read_parquet(paths: Iterable[Path]) -> str:
    return read_parquet_list(path_list(paths))
