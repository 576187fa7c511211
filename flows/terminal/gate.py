"""The gate's answer, for a CI log or a script."""

import json
import re
from dataclasses import asdict

from flows.terminal.output import printable
from tasks.gate import GateAnswer


def print_answer(answer: GateAnswer) -> None:
    subject = answer.project if answer.release is None else f"{answer.project} {answer.release}"
    verdict = "" if answer.verdict == answer.gate else f" ({answer.verdict})"
    data = f"The data run to {answer.data_until}, and were" if answer.data_until else "The log has no dates, and was"
    lines = (
        f"{answer.gate.upper()}: {subject}{verdict}",
        answer.reason,
        *answer.notes,
        f"{data} checked on the night of {answer.as_of}.",
    )
    print("\n- ".join(map(_inert, lines)))


def _inert(line: str) -> str:
    """CI runners obey a line that begins with `::`, or has `##[` or `##vso[`. A tracker's text must do neither."""
    return re.sub(r"##(?=\w*\[)", "# #", printable(" ".join(line.split())))


def print_answer_as_json(answer: GateAnswer) -> None:
    print(json.dumps(asdict(answer) | {"exit_status": answer.exit_status}, indent=2, default=str))
