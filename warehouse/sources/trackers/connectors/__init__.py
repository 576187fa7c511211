"""One module for each tracker. A module that is put here is found by itself, and its name is the tracker's `kind`."""

import pkgutil
from functools import cache
from importlib import import_module

from warehouse.sources.trackers.connector import Connector


@cache
def connectors() -> dict[str, type[Connector]]:
    """By kind."""
    modules = {each.name: import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)}
    return {
        kind: next(each for each in Connector.__subclasses__() if each.__module__ == module.__name__)
        for kind, module in modules.items()
    }
