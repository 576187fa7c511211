"""The gate's answer, for a CI log or a script."""

import json
from dataclasses import asdict

from flows.terminal.output import printable
from tasks.gate import GateAnswer


def print_answer(answer: GateAnswer) -> None:
    subject = answer.project if answer.release is None else f"{answer.project} {answer.release}"
    verdict = "" if answer.verdict == answer.gate else f" ({answer.verdict})"
    data = f"The data run to {answer.data_until}" if answer.data_until else "The log has no dates"
    lines = (
        f"{answer.gate.upper()}: {subject}{verdict}",
        answer.reason,
        *answer.notes,
        f"{data}, and were checked on the night of {answer.as_of}.",
    )
    # On one line each: a CI runner obeys some lines of a log, so a name must not be able to begin one.
    print("\n  ".join(printable(" ".join(line.split())) for line in lines))


def print_answer_as_json(answer: GateAnswer) -> None:
    print(json.dumps(asdict(answer) | {"exit_status": answer.exit_status}, indent=2, default=str))
