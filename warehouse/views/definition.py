"""How a SQL view is declared."""

from dataclasses import dataclass

from warehouse.tables.definition import Column, columns_of, meaning_of


@dataclass(frozen=True)
class View:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    sql: str

    @staticmethod
    def of(name: str, row: type, sql: str) -> "View":
        return View(name, meaning_of(row), columns_of(row), sql)
