"""What settings that cannot be used still say about whom to tell."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from tasks.settings.alerts import KINDS, Route
from tasks.settings.file import SettingsError, loose_text, loosely_parsed
from tasks.settings.portfolio import Portfolio

_STAND_IN = ({"name": "none", "source": "none"},)


@dataclass(frozen=True)
class Salvaged:
    portfolio: Portfolio  # its warehouse, schedule and report_url. Its projects are a stand-in
    routes: tuple[Route, ...]  # of the portfolio, and of every project


def salvage(path: Path) -> Salvaged:
    """Each part is read by itself, so that a mistake costs only the part that it is in."""
    try:
        text = loose_text(path)
    except SettingsError:
        text = ""
    whole = _parsed(text)
    usable: dict[str, Any] = {"projects": _STAND_IN}
    for key in ("warehouse", "schedule", "report_url"):
        value = whole.get(key) if isinstance(whole, dict) else next(_blocks(text, key), None)
        with suppress(ValidationError):
            Portfolio.model_validate(usable | {key: value})
            usable[key] = value
    blocks = _alert_blocks(whole) if isinstance(whole, dict) else _blocks(text, "alerts")
    entries = (entry for block in blocks if isinstance(block, dict) for entry in _listed(block.get("urls")))
    portfolio = Portfolio.model_validate(usable).located_at(path.resolve().parent)
    return Salvaged(portfolio, tuple(filter(None, map(_route, entries))))


def _parsed(text: str) -> Any:
    try:
        return loosely_parsed(text)
    except (yaml.YAMLError, RecursionError, ValueError):
        return None


def _alert_blocks(whole: dict[str, Any]) -> list[Any]:
    owners = [whole, whole.get("defaults"), *_listed(whole.get("projects"))]
    return [owner.get("alerts") for owner in owners if isinstance(owner, dict)]


def _blocks(text: str, key: str) -> Iterator[Any]:
    """The value of the key wherever it stands in a file that does not parse: in YAML, and in JSON."""
    for found in re.finditer(rf"^( *){key}:.*(\n\1[ \t].*|\n[ \t]*(#.*)?\r?$)*", text, re.MULTILINE):
        if isinstance(block := _parsed(found[0]), dict):
            yield block.get(key)
    for found in re.finditer(rf'"{key}"\s*:\s*', text):
        with suppress(ValueError, RecursionError):
            yield json.JSONDecoder().raw_decode(text, found.end())[0]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _route(entry: Any) -> Route | None:
    """Its URL and the kinds that it names rightly. Nothing else decides who hears of a failed night."""
    entry = entry if isinstance(entry, dict) else {"url": entry}
    if not (isinstance(url := entry.get("url"), str) and url):
        return None
    return Route(url=url, kinds=tuple(kind for kind in _listed(entry.get("kinds")) or KINDS if kind in KINDS))
