"""The `srgm` command."""

import atexit
import gc
import io
import signal
import sys

import click

from flows.commands import (
    ack,
    analyze,
    backfill,
    compact,
    demo,
    digest,
    gate,
    init,
    inspect,
    rebuild,
    replay,
    report,
    run,
    serve,
    sql,
    test_alert,
)
from warehouse.errors import UserError, is_interrupt

COMMANDS = (
    demo,
    init,
    inspect,
    analyze,
    run,
    serve,
    sql,
    report,
    digest,
    ack,
    gate,
    replay,
    test_alert,
    backfill,
    compact,
    rebuild,
)


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrderOfUse,
    commands=[module.command for module in COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="srgm")
def srgm() -> None:
    """Watch the reliability of many software projects, every night.

    \b
    Examples:
      srgm demo                                   see it work on sample data
      srgm analyze jira.csv                       look at one export or address
      srgm init https://github.com/example/shop   write the settings
      srgm run                                    run one night, now
      srgm serve                                  run one every night
    """


def _print_any_text() -> None:
    """A name that the locale cannot spell must not end a run."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def main() -> None:
    gc.set_threshold(50_000)  # at the usual 700, looking through the imports takes a third of their time
    atexit.register(gc.freeze)  # or Python would look through them all again, only to end
    _print_any_text()
    try:
        sys.exit(srgm(standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except RuntimeError as error:
        if not (isinstance(error, click.Abort) or is_interrupt(error)):
            raise
        click.echo("Stopped.", err=True)
        sys.exit(128 + signal.SIGINT)
    except UserError as error:
        from flows.terminal.output import printable

        click.echo(f"srgm: {printable(error)}", err=True)
        sys.exit(2)
