"""Cut, flipped and spliced exports must give a result or a clear refusal, within a cap on time and memory.

python -m benchmarks.fuzz [--rounds N] [--seed N] [FILE...]
"""

import argparse
import io
import random
import resource
import sys
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from flows.terminal.inspection import figures
from tests.warehouse.exports.samples import SAMPLES, as_bytes, zipped
from warehouse.errors import ExportError
from warehouse.issues.survey import survey
from warehouse.settings import SourceSettings

MOST_SECONDS = 5  # of CPU, for one file
MOST_MEMORY = 2**30  # bytes, for the whole run
_TELLING_BYTES = b'\0\xff\n\t",;<>[]{}-.09%'


def mutated(content: bytes, others: Sequence[bytes], rng: random.Random) -> bytes:
    """Most damage to a zip only breaks a checksum, so it is usually done to a member."""
    if content.startswith(b"PK") and rng.random() < 0.7:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choices(list(members), [1 + 9 * ("sheet" in name or "content" in name) for name in members])[0]
        return zipped(members | {name: mutated(members[name] or b" ", others, rng)})
    used = len(content.rstrip(b"\0"))
    start, how = rng.randrange(used), rng.choice(["cut", "flip", "flip", "splice", "splice"])
    if how == "cut":
        return content[:start]
    if how == "splice":
        donor = rng.choice([content, rng.choice(others)])
        at = rng.randrange(len(donor))
        return content[:start] + donor[at : at + rng.randrange(200)] + content[start + rng.randrange(20) :]
    changed = bytearray(content)
    for at in rng.choices(range(used), k=rng.randint(1, 4)):
        changed[at] = rng.choice([rng.choice(_TELLING_BYTES), changed[at] ^ 1 << rng.randrange(8)])
    return bytes(changed)


def outcomes(samples: Mapping[str, bytes], rounds: int, seed: int, folder: Path) -> Iterator[tuple[str, str, float]]:
    """For each damaged file: its sample, `read`, `refused` or a traceback, and the seconds of CPU that it took."""
    for name, content in samples.items():
        for number in range(rounds):
            rng = random.Random(f"{seed} {name} {number}")
            (folder / "export").write_bytes(mutated(content, list(samples.values()), rng))
            started = _cpu_seconds()
            try:
                figures(survey(SourceSettings(source=("export",)), folder))
                outcome = "read"
            except ExportError as error:
                outcome = "refused" if str(error).startswith("export") else f"unplaced: {error}"
            except Exception:
                outcome = f"round {number}: {traceback.format_exc(-2)}"
            yield name, outcome, _cpu_seconds() - started


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="further samples")
    parser.add_argument("--rounds", type=int, default=200, help="for each sample")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    samples = {name: as_bytes(content) for name, (content, _, _) in SAMPLES.items()}
    samples |= {str(path): path.read_bytes() for path in given.files}
    tally, slowest = Counter[str](), 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, outcome, seconds in outcomes(samples, given.rounds, given.seed, Path(folder)):
            if outcome not in ("read", "refused"):
                print(f"{name}, {outcome}")
                outcome = "faults"
            tally[outcome] += 1
            slowest = max(slowest, seconds)
    peak = 1024 * max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(f"{dict(tally)} of {len(samples)} samples; slowest {slowest:.2f} s of CPU; peak memory {peak >> 20} MB")
    return int(bool(tally["faults"]) or slowest > MOST_SECONDS or peak > MOST_MEMORY)


if __name__ == "__main__":
    sys.exit(main())
