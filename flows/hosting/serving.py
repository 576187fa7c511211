"""A Prefect server and the nightly schedule, in the foreground."""

import asyncio
import logging
import os
import signal
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import click
from cronsim import CronSim
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.hosting.client import ui_of, using_server
from flows.hosting.making_up import make_up
from flows.hosting.server import USUAL_PORT, Server, own_server, prefect_home
from flows.nightly import nightly
from tasks.progress import waiting
from tasks.settings.portfolio import Portfolio

STOP_SECONDS = 20


def serve(portfolio: Portfolio, config: Path, port: int | None) -> None:
    home = prefect_home(portfolio)
    with (
        waiting("Starting the Prefect server", own_server(home, port or USUAL_PORT)) as server,
        using_server(server.url),
    ):
        os.chdir(home)  # Prefect imports the flow from the working folder first, where the user may have a `flows/`
        asyncio.run(_run_schedule(portfolio, config, server))
    click.echo("Stopped.", err=True)


async def _run_schedule(portfolio: Portfolio, config: Path, server: Server) -> None:
    schedule = portfolio.schedule
    runner = Runner(name="srgm", limit=1)  # one run at a time: the next waits its turn
    deployment = await runner.aadd_flow(
        nightly,
        name="nightly",
        schedule=Cron(schedule.cron, timezone=schedule.timezone),
        parameters={"config": str(config)},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    missed = await make_up(deployment, portfolio)
    running, stop = asyncio.create_task(runner.start()), asyncio.Event()
    await asyncio.sleep(0)  # the runner sets its own handler for SIGTERM, which exits without cleaning up
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # under nohup, stay
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    next_run = next(CronSim(schedule.cron, datetime.now(ZoneInfo(schedule.timezone))))
    click.echo(
        f"Prefect UI:  {server.url}\n"
        + (f"Missed:      {missed:%Y-%m-%d %H:%M} {schedule.timezone}, so a night runs now\n" if missed else "")
        + f"Next night:  {next_run:%Y-%m-%d %H:%M} {schedule.timezone}\n"
        f"Run it now:  {ui_of(server.url)}/deployments/deployment/{deployment}\n"
        "Ctrl-C stops the server and the schedule.",
        err=True,
    )
    while not (stop.is_set() or running.done() or server.process.poll() is not None):
        await asyncio.sleep(0.2)
    if not stop.is_set():
        logging.disable()  # the runner would print a traceback for each call that fails
        running.cancel()
        raise server.fault("or its schedule stopped unexpectedly")
    with suppress(TimeoutError):
        async with asyncio.timeout(STOP_SECONDS):
            while not runner.started:
                await asyncio.sleep(0.1)
            await runner.astop()
            await running
