"""Reading `portfolio.yaml`, with errors that name the line, the key and the cure."""

import codecs
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tasks.settings.portfolio import Portfolio
from warehouse.errors import UserError

LARGEST_FILE = 32 * 2**20
MOST_VALUES = 5_000_000  # aliases can make a small file stand for a huge one
MOST_ERRORS_SHOWN = 10
_SIGNING_IN = ("token_env", "token_secret", "token_header", "user")
_CODE_FENCE = re.compile(r"^```\w*", re.MULTILINE)
_PASTED_SPACES = re.compile("(?:^|(?<=[:,-]))[ \u00a0]+", re.MULTILINE)
# How a script's JSON spells an emoji. JSON is YAML but for this.
_SURROGATE_PAIR = re.compile(r"\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")


class SettingsError(UserError):
    """Settings that cannot be used."""


class _TextLoader(yaml.CSafeLoader):
    """Leaves scalars as text, so that a release named 1.10 or a team named `no` keeps its spelling."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.CSafeLoader.yaml_implicit_resolvers.items()
    }


def load_portfolio(path: Path) -> Portfolio:
    root, given = _parse(path)
    if not isinstance(given, dict):
        raise SettingsError(f"{path} must be a set of keys, with a `projects:` list. `srgm init` writes one.")
    defaults, projects = given.get("defaults"), given.get("projects")
    if isinstance(defaults, dict) and isinstance(projects, list):
        given["projects"] = [_merged(_inherited(defaults, project), project) for project in projects]
    try:
        return Portfolio.model_validate(given).located_at(path.resolve().parent)
    except ValidationError as error:
        found = [each for each in error.errors() if each["type"] != "too_short" or not each["input"]]
        faults = list(dict.fromkeys(_explain(path, root, each) for each in found))
        more = [f"... and {len(faults) - MOST_ERRORS_SHOWN} more"] if len(faults) > MOST_ERRORS_SHOWN else []
        raise SettingsError("\n".join(faults[:MOST_ERRORS_SHOWN] + more)) from None


def loose_text(path: Path) -> str:
    """For saving what can be saved of a file that `load_portfolio` refuses."""
    return _as_meant(_read_text(path, errors="replace"))


def loosely_parsed(text: str) -> Any:
    return yaml.load(text, _TextLoader)


def _read_text(path: Path, errors: str = "strict") -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise SettingsError(
            f"{path}: {error.strerror}. Name the file with --config, or write one with `srgm init`."
        ) from None
    if len(raw) > LARGEST_FILE:
        raise SettingsError(f"{path} is over the limit of {LARGEST_FILE // 2**20} MB for settings.")
    encoding = "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        return raw.decode(encoding, errors).rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise SettingsError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None


def _as_meant(text: str) -> str:
    """Undo what copying from a web page, or writing the file as JSON, does to it. Line numbers stay."""
    text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), _CODE_FENCE.sub("", text))
    return _SURROGATE_PAIR.sub(lambda pair: str(json.loads(f'"{pair[0]}"')), text)


def _parse(path: Path) -> tuple[yaml.Node | None, Any]:
    loader = _TextLoader(_as_meant(_read_text(path)))
    try:
        root = loader.get_single_node()
        if root is None:
            return None, None
        _check_nodes(path, root)
        return root, _without_blanks(loader.construct_document(root))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        cure = "Indent with spaces, not tabs, and put quotes around a value that has any of * : # { }"
        raise SettingsError(f"{path}{line}: not valid YAML: {error.problem}. {cure}") from None
    except (yaml.YAMLError, RecursionError):
        raise SettingsError(f"{path} is not a YAML text file, or is nested too deeply.") from None


def _check_nodes(path: Path, root: yaml.Node) -> None:
    """Refuse a key given twice, which YAML would settle silently, and aliases that multiply without end."""
    sizes: dict[int, int] = {}

    def size(node: yaml.Node) -> int:
        if isinstance(node, yaml.ScalarNode):
            return 1
        if id(node) not in sizes:
            children = node.value
            if isinstance(node, yaml.MappingNode):
                seen = set()
                for key, _ in node.value:
                    if str(key.value) in seen:
                        raise SettingsError(
                            f"{path}, line {key.start_mark.line + 1}: {key.value} is given twice. Keep one."
                        )
                    seen.add(str(key.value))
                children = [value for _, value in node.value]
            sizes[id(node)] = 1 + sum(map(size, children))
        return sizes[id(node)]

    if size(root) > MOST_VALUES:
        raise SettingsError(f"{path} stands for more than {MOST_VALUES:,} values. Use fewer aliases.")


def _without_blanks(value: Any) -> Any:
    """A key with nothing after it, as left by commenting out its lines, is as good as absent."""
    if isinstance(value, dict):
        return {key: _without_blanks(item) for key, item in value.items() if item is not None}
    return [_without_blanks(item) for item in value] if isinstance(value, list) else value


def _inherited(defaults: dict[str, Any], project: Any) -> dict[str, Any]:
    """The defaults that apply. A token is never inherited by a tracker other than the one that it was given for."""
    own = project if isinstance(project, dict) else {}
    if "source" in own:
        return {key: value for key, value in defaults.items() if key != "tracker"}
    if not isinstance(own.get("tracker"), dict):
        return defaults
    usual: dict[str, Any] = _without(defaults, "source") | {"http": _without(defaults.get("http", {}), *_SIGNING_IN)}
    if isinstance(tracker := defaults.get("tracker"), dict) and any(
        own["tracker"].get(key, tracker[key]) != tracker[key] for key in tracker.keys() & {"kind", "url"}
    ):
        usual["tracker"] = _without(tracker, "url", *_SIGNING_IN)
    return usual


def _without(block: Any, *keys: str) -> Any:
    return {key: value for key, value in block.items() if key not in keys} if isinstance(block, dict) else block


def _merged(default: Any, own: Any) -> Any:
    if not (isinstance(default, dict) and isinstance(own, dict)):
        return own
    return default | {key: _merged(default.get(key), value) for key, value in own.items()}


def _follow(node: Any, keys: Sequence[int | str]) -> tuple[int, int]:
    """How many of the keys lead somewhere, and the line where they end."""
    depth, line = 0, node.start_mark.line
    for key in keys:
        if isinstance(node, yaml.SequenceNode) and isinstance(key, int):
            marked = node = node.value[key]
        elif isinstance(node, yaml.MappingNode) and (pairs := [pair for pair in node.value if pair[0].value == key]):
            marked, node = pairs[0]
        else:
            break
        depth, line = depth + 1, marked.start_mark.line
    return depth, line + 1


def _explain(path: Path, root: yaml.Node | None, error: ErrorDetails) -> str:
    keys = [*error["loc"], *([error["ctx"]["key"]] if error["type"] in ("unknown_key", "no_source") else [])]
    depth, line = _follow(root, keys)
    if keys[:1] == ["projects"]:
        inherited = ["defaults", *keys[2:]]
        default_depth, default_line = _follow(root, inherited)
        if default_depth > depth - 1 and default_depth > 1:
            keys, line = inherited, default_line
    keys = ["(a URL)" if "://" in str(key) else key for key in keys]  # it may hold a secret
    place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
    message = {
        "missing": "this key is required",
        "model_type": "expected a set of keys here",
        "tuple_type": "expected a list here",
        "too_short": "needs at least one entry",
    }.get(
        error["type"], re.sub("^Value error, |, unable to parse.*", "", error["msg"]).replace("Input should", "should")
    )
    return f"{path}, line {line}: {place}{': ' if place else ''}{message.rstrip('.')}."
