"""Keeping a table's history in few files, and within its retention. Old files are replaced, never changed."""

from datetime import date

from warehouse.engine import Connection
from warehouse.publishing.files import ParquetFiles

MOST_SMALL_FILES = 30
FULL_FILE_BYTES = 32 * 2**20  # larger files are left alone, so the cost of merging does not grow with the years


def merged(db: Connection, parquet: ParquetFiles, name: str, files: list[str], most_small: int) -> list[str]:
    """The table's files, with the small ones made one if there are more than `most_small`."""
    small = [file for file in files if (parquet.folder / file).stat().st_size < FULL_FILE_BYTES]
    if len(small) <= most_small:
        return files
    return [*(file for file in files if file not in small), parquet.write(db, name, f"from {parquet.scan(small)}")]


def trimmed(db: Connection, parquet: ParquetFiles, name: str, files: list[str], oldest: date) -> list[str]:
    """The table's files, without the rows of runs dated before `oldest`."""
    found = db.execute(f"select distinct filename from {parquet.scan(files)} where as_of < ?", [oldest]).fetchall()
    expired = [file for file in files if (str(parquet.folder / file),) in found]
    if not expired:
        return files
    rest = parquet.write(db, name, f"from {parquet.scan(expired)} where as_of >= date '{oldest}'")
    return [rest, *(file for file in files if file not in expired)]
