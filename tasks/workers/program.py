"""Which program made a result."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import srgm_lib
import warehouse
from tasks import analysis, settings, wording


@cache
def program_digest() -> str:
    """Covers the code itself, since two installs from git can share a version number."""
    digest = hashlib.sha256(version("srgm").encode())
    for package in (srgm_lib, analysis, settings, wording, warehouse):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
