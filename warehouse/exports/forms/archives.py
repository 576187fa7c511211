"""gzip, zip and tar. A member is copied to one fixed name, so its own name and any link in it lead nowhere."""

import gzip
import lzma
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from stat import S_ISLNK
from tempfile import TemporaryDirectory
from typing import IO, Any, TypeVar

from warehouse.errors import ExportError
from warehouse.exports.fields.layout import NoExportError
from warehouse.exports.fields.limits import MOST_MEMBERS, check_size
from warehouse.exports.fields.trackers import TRACKERS
from warehouse.exports.fields.words import listed, tidy

Read = TypeVar("Read")
Members = dict[str, Callable[[], Any]]  # by name, what opens each

ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError, OSError, struct.error)
MOST_TRIED = 100  # members that may be exports
_ANY_RATIO_UP_TO = 2**27  # bytes
_HIGHEST_RATIO = 500
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_NO_EXPORT = re.compile(
    r"(?i)(^|/)(__MACOSX/|\.[^/.]|~\$)|\.(png|jpe?g|gif|svg|pdf|docx?|pptx?|md|rtf|py|r|exe|jar|zip|mp4|css|js)$"
)
_DAMAGED = "the workbook or archive is damaged, cut short or protected by a password. Save it again."
_TOO_MANY = f"the archive is over the limit of {MOST_MEMBERS:,} members. Unpack it, and name the export in it."


class _Unpacker:
    """Counts all that comes out of one packed file."""

    def __init__(self, packed: Path, folder: str) -> None:
        self.most = max(_ANY_RATIO_UP_TO, _HIGHEST_RATIO * packed.stat().st_size)
        self.target, self.written = Path(folder, "export"), 0

    def unpack(self, source: IO[bytes] | gzip.GzipFile) -> Path:
        with source, self.target.open("wb") as target:
            while chunk := source.read(2**20):
                self.written += target.write(chunk)
                check_size(self.written)
                if self.written > self.most:
                    raise ExportError(
                        f"it unpacks to over {_HIGHEST_RATIO} times its size, which no export does. Check it."
                    )
        return self.target


@contextmanager
def gunzipped(path: Path) -> Iterator[Path]:
    """The file itself, if it is not packed."""
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    if not packed:
        yield path
        return
    with TemporaryDirectory(prefix="srgm-") as folder:
        try:
            plain = _Unpacker(path, folder).unpack(gzip.GzipFile(path))
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise ExportError("the gzip file is damaged or cut short. Export it again.") from None
        yield plain


def container_form(path: Path, head: bytes) -> str | None:
    """zip, tar, or the form of a workbook."""
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    if not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "tar" if head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257] else None
    _check_directory(path)
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
    except ZIP_FAULTS:
        raise ExportError(_DAMAGED) from None
    if len(names) > MOST_MEMBERS:
        raise ExportError(_TOO_MANY)
    form = next((form for part, form in _WORKBOOK_PARTS.items() if part in names), "zip")
    return "zip" if form == "ods" and "mimetype" not in names else form


def _check_directory(path: Path) -> None:
    """From the count in the zip's last record, since listing millions of members would itself take long."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2**16 - 22, 0))
        _, found, end = file.read().rpartition(b"PK\x05\x06")
    if found and int.from_bytes(end[6:8], "little") > MOST_MEMBERS:
        raise ExportError(_TOO_MANY)


def read_archive(path: Path, form: str, read: Callable[[Path], Read]) -> tuple[str, Read, tuple[str, ...]]:
    """The name and the content of the one export in it, and warnings. `read` raises NoExportError for the rest."""
    found: dict[str, Read] = {}
    passed: dict[str, str] = {}
    with _members(path, form) as members, TemporaryDirectory(prefix="srgm-") as folder:
        unpacker = _Unpacker(path, folder)
        for name in _candidates(members):
            try:
                plain = unpacker.unpack(members[name]())
            except (*ZIP_FAULTS, tarfile.TarError):
                raise ExportError(_DAMAGED) from None
            try:
                found[tidy(name)] = read(plain)
            except NoExportError as error:
                passed[tidy(name)] = str(error)
            except ExportError as error:
                raise ExportError(f"in {tidy(name)}: {error}") from None
            if len(found) > 2:
                break
    if len(found) > 1:
        raise ExportError(
            f"the archive holds several exports, such as {listed(found)}, and nothing says which is meant. "
            "Unpack it, and name one of them; or all, if they are the parts of one export."
        )
    if not found:
        why = "".join(f" In {name}: {cause}" for name, cause in islice(passed.items(), len(passed) == 1))
        raise ExportError(f"the archive holds no export. Its files are: {listed(map(tidy, members)) or 'none'}.{why}")
    [(name, content)] = found.items()
    alike = [other for other in passed if PurePosixPath(other).suffix == PurePosixPath(name).suffix]
    doubt = f"Only {name} was read. {listed(alike)} could not be read as an export: check that no part is missing."
    return name, content, (doubt,) * any("readme" not in other.lower() for other in alike)


@contextmanager
def _members(path: Path, form: str) -> Iterator[Members]:
    """Plain files only."""
    if form == "zip":
        with zipfile.ZipFile(path) as packed:
            files = (each for each in packed.infolist() if not each.filename.endswith("/"))
            yield {each.filename: partial(packed.open, each) for each in files if not S_ISLNK(each.external_attr >> 16)}
        return
    with path.open("rb") as file:
        try:
            archive = tarfile.TarFile(fileobj=file)
            every = list(islice(archive, MOST_MEMBERS + 1))
        except (*ZIP_FAULTS, tarfile.TarError):
            raise ExportError(_DAMAGED) from None
        if len(every) > MOST_MEMBERS:
            raise ExportError(_TOO_MANY)
        if file.read(512).strip(b"\0") or file.tell() < archive.offset + 1024:  # the listing stops at damage in silence
            raise ExportError(_DAMAGED)
        yield {each.name: partial(archive.extractfile, each) for each in every if each.isfile()}


def _candidates(members: Members) -> list[str]:
    """A tracker's own archive has its issues under a known name, beside much else."""
    for own in (name for tracker in TRACKERS for name in tracker.members):
        if found := [name for name in members if f"/{name}".endswith(f"/{own}") and not _NO_EXPORT.search(name)]:
            return found
    names = [name for name in members if not _NO_EXPORT.search(name)]
    if len(names) > MOST_TRIED:
        raise ExportError(f"the archive has over {MOST_TRIED} files that may be the export. Unpack it, and name it.")
    return names
