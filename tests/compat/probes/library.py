"""The names in `planner.__all__`: their signatures, fields and members."""

import dataclasses
import inspect

import planner


def facts():
    found = {f"algorithm {name}": True for name in planner.ALGORITHMS}
    for name in planner.__all__:
        found |= described(name, getattr(planner, name))
    return found


def described(name, thing):
    found = {name: True}
    if inspect.isfunction(thing):
        return found | _signature(name, thing)
    if not inspect.isclass(thing):
        return found
    bases = [base.__name__ for base in thing.__mro__[1:] if base.__module__ == "builtins"]
    found |= {f"{name} is a {base}": True for base in bases}
    if dataclasses.is_dataclass(thing):
        found |= _signature(name, thing) | {f"{name} is frozen": thing.__dataclass_params__.frozen}
    elif issubclass(thing, tuple):  # Callers unpack it, so it cannot even grow.
        found[f"{name} fields"] = list(thing._fields)
    for member, method in inspect.getmembers(thing, inspect.isroutine):
        if not member.startswith("_") and (inspect.isfunction(method) or inspect.ismethod(method)):
            found |= _signature(f"{name}.{member}", method)
    return found


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    found = {f"{name}() needs": [it.name for it in parameters if it.default is it.empty]}
    for place, it in enumerate(parameters):
        found[f"{name}({it.name}) by name"] = it.kind is not it.POSITIONAL_ONLY
        if it.kind is not it.KEYWORD_ONLY:
            found[f"{name}({it.name}) place"] = place
        if it.default is not it.empty:
            # The repr of a dataclass grows with its fields, whose defaults are held on their own.
            plain = dataclasses.is_dataclass(it.default) and it.default == type(it.default)()
            default = f"{type(it.default).__name__}()" if plain else repr(it.default)
            found[f"{name}({it.name}) default"] = default
    return found
