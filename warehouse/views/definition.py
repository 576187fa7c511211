"""How a SQL view is declared."""

from dataclasses import dataclass

from warehouse.tables.definition import Column


@dataclass(frozen=True)
class View:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    sql: str
