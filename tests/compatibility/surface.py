"""Everything that users' programs may rely on, a line each: here what is declared, in `conduct.py` what is done.

`python -m tests.compatibility.surface` adds today's lines to surface.txt, and never removes one.
"""

import dataclasses
import inspect
import tempfile
import typing
from pathlib import Path

import click
from pydantic import BaseModel

import srgm_lib
from flows.cli import srgm
from flows.nightly import nightly
from tasks.settings.portfolio import Portfolio
from tests.compatibility.conduct import conduct
from warehouse.views import all_views

PINNED = Path(__file__).with_name("surface.txt")


def default(name, value):
    """A list has a line for each item, so that it may grow."""
    if isinstance(value, tuple | list) and value:
        yield from (f"{name} by default has {item!r}" for item in value)
    elif value is None or isinstance(value, str | int | float | tuple | list | dict):
        yield f"{name} by default is {value!r}"


def arguments(name, function):
    given = [each for each in inspect.signature(function).parameters.values() if not each.name.startswith("_")]
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        passed = "by keyword" if each.kind is each.KEYWORD_ONLY else f"at {place}"
        if each.name != "self" and each in given:
            yield f"{name}({each.name} {passed}{', required' if each.default is each.empty else ''})"
            yield from default(f"{name}({each.name})", each.default)
    needed = [each.name for each in given if each.default is each.empty and each.name != "self"]
    yield f"{name} needs only ({', '.join(needed)})"


def instances():
    """Of the classes that set members as they are made."""
    times = srgm_lib.FailureTimes([1, 2, 4, 7, 11, 17, 25, 36, 52, 80])
    counts = srgm_lib.FailureCounts(range(1, 13), [27, 16, 11, 9, 6, 7, 3, 2, 3, 1, 0, 1])
    fit = srgm_lib.fit("goel_okumoto", counts)
    policy = srgm_lib.ReleasePolicy(mission_time=1, target_reliability=0.9)
    made = [times, counts, fit, fit.curve, fit.draws(3), srgm_lib.forecast(counts), srgm_lib.trend_tests(counts)]
    made += [srgm_lib.compare([fit]), srgm_lib.rate_chart(counts), srgm_lib.plan_release(fit, policy), policy]
    return [*made, srgm_lib.running_trend(times)]


def members(name, kind, made):
    builtin = [base for base in kind.__mro__ if base.__module__ == "builtins"]
    names = {*dir(kind)} - {each for base in builtin for each in dir(base)}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for each in made:
        if isinstance(each, kind):  # a function may return a subclass, whose members then count as well
            names |= {*getattr(each, "__dict__", ()), *vars(type(each))}
    yield from (f"{name} is a {base.__name__}" for base in builtin if base is not object)
    yield from (f"{name}.{each}" for each in ("__len__", "__iter__", "__getitem__") if hasattr(kind, each))
    for member in (each for each in names if not each.startswith("_")):
        yield f"{name}.{member}"
        if inspect.isfunction(method := getattr(kind, member, None)):
            yield from arguments(f"{name}.{member}", method)


def library():
    made = instances()
    for name in srgm_lib.__all__:
        thing = getattr(srgm_lib, name)
        yield f"srgm_lib.{name}"
        if inspect.isfunction(thing):
            yield from arguments(f"srgm_lib.{name}", thing)
        elif inspect.isclass(thing):
            if not issubclass(thing, Exception | dict):
                yield from arguments(f"srgm_lib.{name}", thing)
            yield from members(f"srgm_lib.{name}", thing, made)
    for each in made:
        if hasattr(each, "to_frame"):
            yield from (f"srgm_lib.{type(each).__name__}.to_frame() has {name}" for name in each.to_frame().columns)
    yield from (f"model {name}" for name in srgm_lib.MODEL_NAMES)


def commands():
    context = click.Context(srgm)
    for name in srgm.list_commands(context):
        yield f"srgm {name}"
        for parameter in srgm.get_command(context, name).params:
            for flag in parameter.opts if isinstance(parameter, click.Option) else [parameter.name.upper()]:
                yield f"srgm {name} {flag}"
                yield from (f"srgm {name} {flag} {choice}" for choice in getattr(parameter.type, "choices", ()))
                given = parameter.default
                yield from default(f"srgm {name} {flag}", str(given) if isinstance(given, Path) else given)
    yield from arguments("flow srgm", nightly.fn)


def settings(annotation, place=""):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield f"setting {place}{key}"
            if not field.is_required():
                yield from default(f"setting {place}{key}", field.get_default(call_default_factory=True))
            yield from settings(field.annotation, f"{place}{key}.")
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"setting {place[:-1]} takes {value!r}" for value in typing.get_args(annotation))
    for inner in typing.get_args(annotation):
        yield from settings(inner, place)


def columns():
    for view in all_views(str):
        if view.name.startswith("latest_"):
            yield f"view {view.name}"
        else:
            yield from (f"column {view.name}.{column.name} {column.type}" for column in view.columns)
            yield from (f"place {view.name}.{column.name} {place}" for place, column in enumerate(view.columns))


def declared():
    return {*library(), *commands(), *settings(Portfolio), *columns()}


def pinned():
    return set(PINNED.read_text().splitlines())


if __name__ == "__main__":  # needs a Prefect server in PREFECT_API_URL
    with tempfile.TemporaryDirectory() as scratch:
        PINNED.write_text("\n".join(sorted(pinned() | declared() | conduct(Path(scratch)))) + "\n")
