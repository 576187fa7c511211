"""From the `source` setting to files on this machine."""

import glob
import hashlib
import os
import re
import stat
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from warehouse.errors import ExportError
from warehouse.exports.fields.limits import check_size
from warehouse.exports.fields.words import tidy
from warehouse.exports.reading import Export, read_export, unreadable
from warehouse.settings import SourceSettings, is_url, shown_source
from warehouse.sources.credentials import SecretReader
from warehouse.sources.hosts import Hosts

LARGE_FROM = 2**24  # bytes; a smaller file is hashed in a moment
_UNFINISHED = re.compile(r"^~\$|\.(part|partial|tmp|crdownload)$")  # a spreadsheet's lock, or a download under way


@dataclass(frozen=True)
class SourceFile:
    name: str  # safe to store and show
    path: Path
    stamp: str  # changes whenever the content may have
    written: float  # seconds since 1970

    def is_large_and_new(self, known_stamps: Iterable[str]) -> bool:
        """Its size alone shows that it is none of the known files, so it can be read while it is hashed."""
        size = _size_in(self.stamp)
        return size >= LARGE_FROM and size not in map(_size_in, known_stamps)

    def content_hash(self) -> str:
        try:
            with self.path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:24]
        except OSError as error:
            raise unreadable(self.name, error) from None

    def read(self, settings: SourceSettings) -> Export:
        export = read_export(self.path, self.name, settings)
        if _described(self.name, self.path).stamp != self.stamp:
            raise ExportError(f"{self.name}: it changed while it was read. Run again when the export has finished.")
        return export


@contextmanager
def source_files(
    settings: SourceSettings, home: Path, secrets: SecretReader | None, hosts: Hosts
) -> Iterator[list[SourceFile]]:
    """In the order of the setting, a pattern's matches oldest first. Downloads last for the block."""
    with ExitStack() as stack:
        files: list[SourceFile] = []
        for source in settings.source:
            if is_url(source):
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="srgm-"))
                files.append(_downloaded(source, Path(folder, "export"), settings, home, secrets, hosts))
            else:
                files += _matches(source, home)
        yield list({file.path: file for file in files}.values())


def _downloaded(
    url: str, path: Path, settings: SourceSettings, home: Path, secrets: SecretReader | None, hosts: Hosts
) -> SourceFile:
    from warehouse.sources.fetching import fetch

    try:
        fetch(url, path, settings.http, home, secrets, hosts)
    except ExportError as error:
        raise ExportError(f"{shown_source(url)}: {error}") from None
    return _described(shown_source(url), path, time.time())


def _matches(source: str, home: Path) -> list[SourceFile]:
    pattern = os.path.expanduser(source)  # noqa: PTH111 (Path.expanduser refuses a file named ~draft.csv)
    if not re.search(r"[*?\[]", pattern) or os.path.lexists(home / pattern):
        return [_described(source, home / pattern)]
    found = glob.glob(pattern, root_dir=home, recursive=True)  # noqa: PTH207 (the pattern may be absolute)
    names = [name for name in found if not _UNFINISHED.search(Path(name).name) and not (home / name).is_dir()]
    if not names:
        raise ExportError(f"{source}: no file matches, in {home}. Put the export there, or correct `source:`.")
    return sorted((_described(name, home / name) for name in names), key=lambda file: (file.written, file.name))


def _size_in(stamp: str) -> int:
    return int(stamp.split()[0])


def _described(name: str, path: Path, written: float | None = None) -> SourceFile:
    name = name if name.isprintable() else tidy(name)
    try:
        status = path.stat()
        check_size(status.st_size)
    except (FileNotFoundError, ValueError):
        where = "" if Path(name).is_absolute() else f" in {path.parent.absolute()}"
        raise ExportError(f"{name}: there is no such file{where}. Put the export there, or correct the path.") from None
    except OSError as error:
        raise unreadable(name, error) from None
    except ExportError as error:
        raise ExportError(f"{name}: {error}") from None
    if not stat.S_ISREG(status.st_mode):
        cure = f"Name the files in it, as in {name.rstrip('/')}/*.csv" if path.is_dir() else "Save the export to one"
        raise ExportError(f"{name}: it is not a file. {cure}.")
    stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"
    return SourceFile(name, path, stamp, written or status.st_mtime)
