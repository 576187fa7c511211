"""A table of current rows is kept in parts of whole projects, so that a night writes only the parts that it changed."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from warehouse.engine import Connection, among
from warehouse.publishing.files import ParquetFiles

PART_BYTES = 100_000  # in smaller files the footers would outweigh the rows
MOST_PARTS = 100  # a query opens every file of its table, so a larger table gets larger parts


@dataclass(frozen=True)
class Holdings:
    """Some files, each with the bytes that it spends on each project."""

    parquet: ParquetFiles
    by_file: Mapping[str, Mapping[str, float]]

    @classmethod
    def of(cls, db: Connection, parquet: ParquetFiles, files: Sequence[str]) -> Self:
        rows: dict[str, dict[str, int]] = {file: {} for file in files}
        if files:
            counted = db.execute(f"select file_index, project, count(*) from {parquet.scan(files)} group by all")
            for index, project, count in counted.fetchall():
                rows[files[index]][project] = count
        row_bytes = {file: (parquet.folder / file).stat().st_size / (sum(rows[file].values()) or 1) for file in files}
        return cls(parquet, {file: {name: n * row_bytes[file] for name, n in rows[file].items()} for file in files})

    def sizes(self, files: Collection[str] | None = None) -> Counter[str]:
        total = Counter[str]()
        for file in self.by_file if files is None else files:
            total.update(self.by_file[file])
        return total

    def holding(self, projects: Collection[str]) -> list[str]:
        wanted = set(projects)
        return [file for file, held in self.by_file.items() if not wanted.isdisjoint(held)]

    def rows_of(self, projects: Collection[str]) -> str | None:
        """SQL that opens only the files with these projects. None if there are none."""
        files = self.holding(projects)
        return f"from {self.parquet.scan(files)} where {among(projects)}" if files else None


def in_parts(
    old: Holdings,
    dropped: Collection[str],
    added: Mapping[str, float],
    write: Callable[[list[str]], str],
) -> list[str]:
    """The table's files, once the `dropped` projects' rows are gone and about so many bytes are `added` for each.

    `write` makes the file for some projects, from what they had and what they gain.
    """
    touched = set(old.holding([*dropped, *added]))
    if not touched and not added:
        return list(old.by_file)
    part_bytes = max(PART_BYTES, max(old.sizes().total(), sum(added.values())) / MOST_PARTS)
    touched |= {file for file, held in old.by_file.items() if sum(held.values()) < part_bytes / 4}  # or they pile up
    sizes = {**old.sizes(touched), **added}
    return [*(file for file in old.by_file if file not in touched), *map(write, _groups(sizes, part_bytes))]


def _groups(sizes: Mapping[str, float], part_bytes: float) -> Iterator[list[str]]:
    """In the order in which a night and the report go through the projects, so that they skip most files."""
    group: list[str] = []
    size = 0.0
    for project in sorted(sizes, key=lambda name: (name.casefold(), name)):
        if group and size + sizes[project] > part_bytes:
            yield group
            group, size = [], 0.0
        group.append(project)
        size += sizes[project]
    yield group
