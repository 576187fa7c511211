"""Options that several commands take."""

from datetime import date
from pathlib import Path
from typing import Any

import click


class Day(click.ParamType):  # type: ignore[type-arg]
    name = "YYYY-MM-DD"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        try:
            day = date.fromisoformat(str(value))
        except ValueError:
            self.fail(f"{value!r} is not a date like 2026-03-31.", param, ctx)
        if not 1900 <= day.year < 2200:
            self.fail(f"{day} is not between the years 1900 and 2200.", param, ctx)
        return day


class DayOrTime(Day):
    name = "DATE|TIME"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Eight digits are a date if they can be, as in 20260331."""
        try:
            return super().convert(value, param, ctx)
        except click.BadParameter as no_day:
            try:
                return float(value)
            except ValueError:
                raise no_day from None


config_option = click.option(
    "--config", type=click.Path(path_type=Path), default="portfolio.yaml", show_default=True, help="The settings file."
)
format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    show_default=True,
    help="How to print the rows.",
)
project_option = click.option(
    "--project", "projects", metavar="NAME", multiple=True, help="Only this project. Can be repeated."
)
verbose_option = click.option("--verbose", is_flag=True, help="Print Prefect's log as well.")
