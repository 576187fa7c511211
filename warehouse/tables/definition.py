"""How a table is declared: as the type of its rows, each column annotated with its meaning.

Its Arrow schema, SQL, comments and reference all derive from that. A new column goes at the end, since users'
programs may read by position.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum
from functools import cached_property
from types import NoneType, UnionType
from typing import Annotated, Any, Generic, TypedDict, get_args, get_type_hints

import numpy as np
import pyarrow as pa
from typing_extensions import TypeVar

Row = TypeVar("Row", default=Any)
Tags = list[tuple[str, str]]  # how Arrow gives a map
Amounts = list[tuple[str, float]]

_TYPES: tuple[tuple[object, str, pa.DataType], ...] = (
    (str, "VARCHAR", pa.string()),
    (list[str], "VARCHAR[]", pa.list_(pa.string())),
    (Tags, "MAP(VARCHAR, VARCHAR)", pa.map_(pa.string(), pa.string())),
    (Amounts, "MAP(VARCHAR, DOUBLE)", pa.map_(pa.string(), pa.float64())),
    (bool, "BOOLEAN", pa.bool_()),
    (int, "BIGINT", pa.int64()),
    (float, "DOUBLE", pa.float64()),
    (list[float], "DOUBLE[]", pa.list_(pa.float64())),
    (date, "DATE", pa.date32()),
    (datetime, "TIMESTAMPTZ", pa.timestamp("us", "UTC")),
)
_SQL_TYPES = {python: sql for python, sql, _ in _TYPES}
_ARROW_TYPES = {sql: arrow for _, sql, arrow in _TYPES}


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # a DuckDB type, from _ARROW_TYPES
    meaning: str


class Keeps(Enum):
    """What the warehouse keeps of a table, and where its rows come from."""

    HISTORY = "the rows of every run"
    LATEST = "each project's newest rows only"
    STATE = "the current state, copied from the event store"
    PRIVATE = "in the event store only; never published"


def columns_of(row: type) -> tuple[Column, ...]:
    columns = []
    for name, annotation in get_type_hints(row, include_extras=True).items():
        kind, meaning = get_args(annotation)
        if isinstance(kind, UnionType):
            [kind] = (each for each in get_args(kind) if each is not NoneType)
        columns.append(Column(name, _SQL_TYPES[kind], meaning))
    return tuple(columns)


def meaning_of(row: type) -> str:
    return " ".join(str(row.__doc__).split())


WHOLE_PROJECT = "all"  # in place of a release
ProjectName = Annotated[str, "The project's name in the settings."]


class SeriesKey(TypedDict):
    run_id: Annotated[str, "The run that wrote this row."]
    as_of: Annotated[date, "The date that this run stands for."]
    project: ProjectName
    release: Annotated[str, "The release, or 'all' for the whole project."]


RUN_ID, AS_OF, PROJECT, RELEASE = SERIES_KEY = columns_of(SeriesKey)


@dataclass(frozen=True)
class Table(Generic[Row]):
    name: str
    meaning: str
    columns: tuple[Column, ...]
    keeps: Keeps = Keeps.HISTORY
    # If given, a row joins the history only when no latest row of its project agrees with it in all these columns.
    new_when_changed: tuple[str, ...] = ()

    @staticmethod
    def of(
        name: str, row: type[Row], keeps: Keeps = Keeps.HISTORY, new_when_changed: tuple[str, ...] = ()
    ) -> "Table[Row]":
        return Table(name, meaning_of(row), columns_of(row), keeps, new_when_changed)

    def rows(self, rows: pa.Table | None) -> list[Row]:
        return [] if rows is None else list(rows.to_pylist())

    @cached_property
    def schema(self) -> pa.Schema:
        return pa.schema(self._types)

    @property
    def no_rows(self) -> str:
        """SQL for an empty table of this shape."""
        nulls = ", ".join(f'null::{column.type} as "{column.name}"' for column in self.columns)
        return f"select {nulls} where false"

    def conformed(self, source: str) -> str:
        """SQL for the rows of `source` in the declared shape. A column that it lacks is null."""
        names = ", ".join(f'"{column.name}"' for column in self.columns)
        return f"select {names} from ({self.no_rows} union all by name select * from {source})"

    def from_rows(self, rows: Sequence[Mapping[str, Any]]) -> pa.Table:
        """NaN becomes null, as does a column that a row leaves out."""
        self._check_names(set().union(*rows))
        return pa.Table.from_struct_array(pa.array([*map(dict, rows)], self._row_type, from_pandas=True))

    def from_columns(self, length: int, /, **columns: Any) -> pa.Table:
        """Each column is an array, a list, or one value for every row. NaN becomes null, as does a column left out."""
        self._check_names(set(columns))
        arrays = [_array(columns.get(name), arrow_type, length) for name, arrow_type in self._types.items()]
        return pa.Table.from_arrays(arrays, schema=self.schema)

    def _check_names(self, names: set[str]) -> None:
        if unknown := names.difference(self._types):
            raise KeyError(f"{self.name} has no column {sorted(unknown)}")

    @cached_property
    def _types(self) -> dict[str, pa.DataType]:
        return {column.name: _ARROW_TYPES[column.type] for column in self.columns}

    @cached_property
    def _row_type(self) -> pa.DataType:
        return pa.struct(self._types)


def _array(values: Any, arrow_type: pa.DataType, length: int) -> pa.Array:
    if values is None:
        return pa.nulls(length, arrow_type)
    if isinstance(values, str) or not hasattr(values, "__len__"):
        return pa.repeat(pa.scalar(values, arrow_type, from_pandas=True), length)
    return pa.array(values, arrow_type, from_pandas=True)


def with_values(rows: pa.Table, **values: Any) -> pa.Table:
    """The rows, with each named column set to one value."""
    for name, value in values.items():
        index = rows.schema.get_field_index(name)
        field = rows.schema.field(index)
        rows = rows.set_column(index, field, _array(value, field.type, rows.num_rows))
    return rows


def joined_by_project(by_project: Mapping[str, pa.Table]) -> pa.Table:
    """Several projects' rows as one table, with `project` filled in. A column that some lack is null there."""
    rows = pa.concat_tables(by_project.values(), promote_options="permissive")
    owners = np.repeat(np.arange(len(by_project), dtype=np.int32), [each.num_rows for each in by_project.values()])
    names = pa.DictionaryArray.from_arrays(owners, list(by_project))
    index = rows.schema.get_field_index(PROJECT.name)
    if index < 0:
        return rows.append_column(PROJECT.name, names)
    return rows.set_column(index, PROJECT.name, names.dictionary_decode())


def packed(rows: pa.Table) -> pa.Buffer:
    """For another process. Pickle would take each column apart, which is many times slower."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, rows.schema) as stream:
        stream.write_table(rows.combine_chunks())
    return sink.getvalue()


def unpacked(rows: pa.Buffer) -> pa.Table:
    return pa.ipc.open_stream(rows).read_all()
