"""The ways in which a function can be called, as lines that can be compared."""

import inspect

import resus

_Parameter = inspect.Parameter


def _parameters(name):
    return inspect.signature(getattr(resus, name)).parameters.values()


def ways_to_call(name):
    lines = set()
    for position, one in enumerate(_parameters(name), 1):
        if one.kind in (_Parameter.POSITIONAL_ONLY, _Parameter.POSITIONAL_OR_KEYWORD):
            lines.add(f"{one.name} in position {position}")
        if one.kind in (_Parameter.KEYWORD_ONLY, _Parameter.POSITIONAL_OR_KEYWORD):
            lines.add(f"{one.name} by name")
        if one.default is not _Parameter.empty:
            lines.add(f"{one.name} defaults to {_spelled(one.default)}")
    return lines


def required(name):
    variadic = (_Parameter.VAR_POSITIONAL, _Parameter.VAR_KEYWORD)
    return {p.name for p in _parameters(name) if p.default is p.empty and p.kind not in variadic}


def _spelled(default):
    if default == resus.ReadOptions():  # its repr grows with every new option
        return "ReadOptions()"
    return repr(str(default) if isinstance(default, str) else default)
