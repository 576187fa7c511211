"""`srgm gate`."""

import sys
from pathlib import Path

import click

from flows.commands.options import config_option


@click.command("gate")
@click.argument("project")
@click.option("--release", metavar="NAME", help="Ask about this release, and not the whole project.")
@click.option("--json", "as_json", is_flag=True, help="Print the answer as JSON.")
@config_option
def command(project: str, release: str | None, as_json: bool, config: Path) -> None:
    """Say whether a project or a release can ship, for a CI job.

    The answer is that of the last published night. The exit status is 0 to go, 1 to stop, 3 if the data cannot tell,
    and 2 for unusable input.

    \b
    Examples:
      srgm gate checkout
      srgm gate checkout --release 2.0 --json
    """
    from flows.terminal.gate import print_answer, print_answer_as_json
    from tasks.gate import ask_gate
    from tasks.settings.file import load_portfolio

    answer = ask_gate(load_portfolio(config), project, release)
    (print_answer_as_json if as_json else print_answer)(answer)
    sys.exit(answer.exit_status)
