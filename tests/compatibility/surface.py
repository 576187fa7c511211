"""Everything that users' programs may rely on, a line each.

python -m tests.compatibility.surface > tests/compatibility/surface.txt
"""

import dataclasses
import inspect
import typing

import click
from pydantic import BaseModel

import srgm_lib
from flows.cli import srgm
from flows.nightly import nightly
from tasks.settings.portfolio import Portfolio
from warehouse.views import all_views


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        passed = "by keyword" if each.kind is each.KEYWORD_ONLY else f"at {place}"
        if each.name != "self" and not each.name.startswith("_"):
            yield f"{name}({each.name} {passed}{', required' if each.default is each.empty else ''})"


def library():
    for name in srgm_lib.__all__:
        thing = getattr(srgm_lib, name)
        yield f"srgm_lib.{name}"
        if inspect.isfunction(thing):
            yield from arguments(f"srgm_lib.{name}", thing)
        elif inspect.isclass(thing):
            if not issubclass(thing, Exception | dict):
                yield from arguments(f"srgm_lib.{name}", thing)
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            for member in (each for each in {*fields, *vars(thing)} if not each.startswith("_")):
                yield f"srgm_lib.{name}.{member}"
                if inspect.isfunction(method := getattr(thing, member, None)):
                    yield from arguments(f"srgm_lib.{name}.{member}", method)
    yield from (f"model {name}" for name in srgm_lib.MODEL_NAMES)


def commands():
    for name, command in srgm.commands.items():
        yield f"srgm {name}"
        for parameter in command.params:
            flags = parameter.opts if isinstance(parameter, click.Option) else [parameter.name.upper()]
            yield from (f"srgm {name} {flag}" for flag in flags)
    yield from arguments("flow srgm", nightly.fn)


def settings(annotation, place=""):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield f"setting {place}{key}"
            yield from settings(field.annotation, f"{place}{key}.")
    for inner in typing.get_args(annotation):
        yield from settings(inner, place)


def columns():
    for view in all_views(str):
        if view.name.startswith("latest_"):
            yield f"view {view.name}"
        else:
            yield from (f"column {view.name}.{column.name} {column.type}" for column in view.columns)


def surface():
    return sorted({*library(), *commands(), *settings(Portfolio), *columns()})


if __name__ == "__main__":
    print("\n".join(surface()))
