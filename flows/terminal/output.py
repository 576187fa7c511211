"""Rows and text on standard output: a table for people, CSV or JSON for programs."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import pyarrow as pa
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

MOST_TABLE_ROWS = 1000
PIPE_WIDTH = 100_000  # a pipe gets one line for each row, however long
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def printable(text: object) -> str:
    """Text that cannot move the cursor or recolour a terminal."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def console(*, stderr: bool = False) -> Console:
    """Reads no markup or emoji codes in what it prints, and does not fold lines in a pipe."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else PIPE_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def print_rows(rows: pa.Table | pa.RecordBatchReader, output_format: str) -> None:
    """`output_format` is table, csv or json. The last two stream, so they take any number of rows."""
    names, records = rows.schema.names, _records(rows)
    if output_format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_csv_cell, names))
        writer.writerows(map(_csv_cell, record) for record in records)
    elif output_format == "json":
        sys.stdout.write("[")
        for index, record in enumerate(records):
            sys.stdout.write(("," if index else "") + "\n" + _json(dict(zip(_distinct(names), record, strict=True))))
        sys.stdout.write("\n]\n")
    else:
        _print_query(rows.schema, records)


def print_table(out: Console, names: Sequence[str], rows: Sequence[Sequence[str]], words: int = 0) -> None:
    """The first `words` columns are text, and the rest numbers. A column with nothing in it is left out."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    filled = [index for index in range(len(names)) if any(row[index] for row in rows)]
    for index in filled:
        table.add_column(
            names[index], justify="left" if index < words else "right", overflow="fold", no_wrap=index >= words
        )
    for row in rows:
        table.add_row(*(row[index] for index in filled))
    out.print(table)


def _records(rows: pa.Table | pa.RecordBatchReader) -> Iterator[Sequence[Any]]:
    for batch in rows.to_batches() if isinstance(rows, pa.Table) else rows:
        yield from zip(*map(_values, batch.columns), strict=True)


def _values(column: pa.Array) -> list[Any]:
    values: list[Any] = column.to_pylist(maps_as_pydicts="lossy")
    return [value and _interval(value) for value in values] if pa.types.is_interval(column.type) else values


def _interval(value: pa.MonthDayNano) -> str:
    """As DuckDB writes it, and reads it back: 1 month 2 days 03:04:05."""
    years = int(value.months / 12)
    counts = (("year", years), ("month", value.months - 12 * years), ("day", value.days))
    parts = [f"{count} {unit}{'' if abs(count) == 1 else 's'}" for unit, count in counts if count]
    if value.nanoseconds or not parts:
        seconds, micros = divmod(abs(value.nanoseconds) // 1000, 10**6)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}" + f".{micros:06}".rstrip("0").rstrip(
            "."
        )
        parts.append(f"-{clock}" if value.nanoseconds < 0 else clock)
    return " ".join(parts)


def _distinct(names: Sequence[str]) -> Iterable[str]:
    return (f"{name}_{n}" if (n := names[:index].count(name)) else name for index, name in enumerate(names))


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_jsonable(item) for item in value]
    if isinstance(value, pa.MonthDayNano):
        return _interval(value)
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)  # JSON has no infinity, and null would read as unknown
    return value.isoformat() if isinstance(value, date | time) else value


def _json(value: Any) -> str:
    return json.dumps(_jsonable(value), default=str, ensure_ascii=False)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str) and _FORMULA.match(value) and not _PLAIN_NUMBER.fullmatch(value):
        return "'" + value  # a spreadsheet would run it as a formula
    return _json(value) if isinstance(value, list | dict | bool) else value


def _table_cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e6 else f"{value:.15g}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None else printable(_json(value) if isinstance(value, list | dict | bool) else value)


def _print_query(schema: pa.Schema, records: Iterator[Sequence[Any]]) -> None:
    out, names = console(), [printable(name) for name in schema.names]
    shown = [
        [_table_cell(value) for value in record] for _, record in zip(range(MOST_TABLE_ROWS), records, strict=False)
    ]
    narrowest = sum(max(len(name), *(min(len(row[i]), 20) for row in shown), 0) + 3 for i, name in enumerate(names))
    if shown and narrowest > out.width:  # columns folded to a few letters cannot be read
        for row in shown:
            block = Table.grid(padding=(0, 2))
            block.add_column(style="bold")
            block.add_column(overflow="fold")
            for name, cell in zip(names, row, strict=True):
                block.add_row(Text(name), Text(cell))
            out.print(block, "")
    else:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for name, kind in zip(names, schema.types, strict=True):
            numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
            table.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
        for row in shown:
            table.add_row(*map(Text, row))
        out.print(table)
    if next(records, None) is not None:
        console(stderr=True).print(f"Only the first {MOST_TABLE_ROWS:,} rows are shown. --format csv gives them all.")
