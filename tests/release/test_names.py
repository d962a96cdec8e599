"""The public names of each package, with their arguments and attributes."""

import dataclasses
import importlib
import inspect
import typing

import pytest

from release.compare import assert_kept, recorded

PACKAGES = ("gfdm_model", "gfdm_rtl", "gfdm_tb", "gfdm_cli")
# Users call these classes. The others are results, which may gain fields that have no default.
CONSTRUCTED = {
    *("Capture", "ChannelSet", "Corners", "Design", "Envelope", "Format", "Simulation", "VectorSet"),
    *("Drivers", "Scoreboard"),
}
PROTOCOLS = ("__bool__", "__len__", "__iter__", "__getitem__")


def default_of(value):
    if dataclasses.is_dataclass(value):
        return {field.name: default_of(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return "a function" if callable(value) else repr(value)


def arguments(function):
    table = {"required": []}
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        entry = table[name] = {}
        if parameter.kind <= parameter.VAR_POSITIONAL:
            entry["position"] = position
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            entry["kind"] = parameter.kind.description
        elif parameter.default is parameter.empty:
            table["required"].append(name)
        else:
            entry["default"] = default_of(parameter.default)
    if inspect.iscoroutinefunction(function):
        table["awaited"] = True
    return table


def inner_classes(hint):
    """The product's classes in an annotation that have no public name, and are reached only through it."""
    if inspect.isclass(hint) and not typing.get_args(hint):
        package = hint.__module__.partition(".")[0]
        if package in PACKAGES and hint.__name__ not in importlib.import_module(package).__all__:
            yield hint
    for argument in typing.get_args(hint):
        yield from inner_classes(argument)


def members(kind):
    table = {}
    for base in reversed(kind.__mro__):
        if base.__module__.partition(".")[0] in PACKAGES:
            table |= {
                name: {}
                for name in (*inspect.get_annotations(base), *vars(base))
                if not name.startswith("_") or name in PROTOCOLS
            }
    hints = typing.get_type_hints(kind)
    for name in table:
        if inspect.isroutine(value := getattr(kind, name, None)):
            table[name] = arguments(value)
        for inner in inner_classes(hints.get(name)):
            table[name] |= members(inner)
    for position, name in enumerate(getattr(kind, "_fields", ())):
        table[name]["tuple position"] = position
    return table


def described(qualified):
    package, name = qualified.split(".")
    module = importlib.import_module(package)
    assert name in module.__all__
    value = getattr(module, name)
    if not inspect.isclass(value):
        return arguments(value)
    bases = [base.__name__ for base in value.__mro__[1:-1]]
    table = {"is a": {base: {} for base in bases if base.endswith("Error") or base == "Stimulus"}}
    return table | ({"()": arguments(value)} if name in CONSTRUCTED else {}) | members(value)


@pytest.mark.parametrize("name", recorded("names"))
def test_a_public_name_keeps_its_arguments_and_attributes(name):
    then = recorded("names")[name]
    if name == "gfdm_rtl.synthesise":  # it is still 6, unless the device's name has another
        then["speed_grade"]["default"] = "None"
    assert_kept(then, described(name))
