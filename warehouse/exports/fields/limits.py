"""Bounds on an export, each well above real use, and on the memory that a large one takes."""

from warehouse.errors import ExportError

LARGEST_FILE = 4 * 2**30  # bytes, after unpacking
LARGEST_DOCUMENT = 2**30  # JSON and workbooks, which are parsed whole
LARGEST_SHEET = 100_000_000  # cells, empty ones included
LONGEST_CELL = 16 * 2**20  # characters
LONGEST_LINE = 4 * LONGEST_CELL
LONGEST_NAME = 255  # characters kept of an id, type, label or release
LONGEST_LINK = 1000  # bytes; a longer one is not kept
DEEPEST_NESTING = 200
MOST_ROWS = 10_000_000
MOST_NAMES = 20_000  # different fields in the records of one JSON or XML file
MOST_MEMBERS = 10_000  # of an archive
HEADER_WITHIN = 50  # rows from the top


def in_units(size: int) -> str:
    return f"{size // 2**30} GB" if size >= 2**30 else f"{size // 2**20} MB"


def check_size(size: int) -> None:
    if size > LARGEST_FILE:
        raise ExportError(
            f"it is over the limit of {in_units(LARGEST_FILE)}, unpacked. Export fewer fields, or split it into parts."
        )


def release_memory(rows: int) -> None:
    """Arrow and NumPy keep what they have freed, where the other and DuckDB cannot use it."""
    if rows > 100_000:
        import pyarrow as pa

        pa.default_memory_pool().release_unused()
        pa.system_memory_pool().release_unused()  # the C library's heap, which NumPy uses
