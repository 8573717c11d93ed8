"""The public surface as plain data. To record a release: `python tests/promises/surface.py > FILE`."""

import dataclasses
import inspect
import json
import typing

import click

import cutquery as cq
from cutquery.cli import main

OF_EVERY_ERROR = set(dir(ValueError))


def parameters(function):
    """Each parameter's name, kind and default. `**options: Unpack[Options]` counts as its keys."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            [options] = typing.get_args(parameter.annotation)
            described += [[name, "KEYWORD_ONLY", "None"] for name in options.__annotations__]
        elif parameter.name != "self":
            default = None if parameter.default is parameter.empty else repr(parameter.default)
            described.append([parameter.name, parameter.kind.name, default])
    return described


def members(thing):
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    return sorted(name for name in {*dir(thing), *fields} - OF_EVERY_ERROR if not name.startswith("_"))


def library():
    """The parameters of every function and method, and the members and bases of every class."""
    things = {name: getattr(cq, name) for name in cq.__all__}
    things |= {f"paper.{name}": getattr(cq.paper, name) for name in cq.paper.__all__}
    oracle = cq.Oracle.from_graph(cq.read_graph("examples/pipes.csv"))
    objects = {
        "Oracle()": oracle,
        "OracleError()": cq.OracleError(""),
        "read_graph()": cq.read_graph("examples/pipes.csv"),
        "reconstruct()": cq.reconstruct(oracle),
    }
    classes = {name: thing for name, thing in things.items() if inspect.isclass(thing)}
    functions = {name: thing for name, thing in things.items() if name not in classes}
    functions |= {"Oracle": cq.Oracle, "OracleError": cq.OracleError, "Progress": cq.Progress}
    for name, kind in classes.items():
        methods = {member: getattr(kind, member, None) for member in members(kind)}
        functions |= {f"{name}.{member}": x for member, x in methods.items() if inspect.isroutine(x)}
    return {
        "parameters": {name: parameters(function) for name, function in functions.items()},
        "members": {name: members(thing) for name, thing in (classes | objects).items()},
        "bases": {name: [base.__name__ for base in kind.__mro__[1:-1]] for name, kind in classes.items()},
    }


def commands():
    """The arguments of every command, and each spelling of its options with what that takes."""
    context, arguments, options = click.Context(main), {}, {}
    for name in main.list_commands(context):
        given = main.get_command(context, name).params
        arguments[name] = [[x.name, x.required] for x in given if isinstance(x, click.Argument)]
        options[name] = {
            spelling: "flag" if x.is_flag else list(getattr(x.type, "choices", []))
            for x in given
            if isinstance(x, click.Option)
            for spelling in [*x.opts, *x.secondary_opts]
        }
    return {"arguments": arguments, "options": options}


if __name__ == "__main__":
    sections = [
        f' "{section}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in entries.items()) + "\n }"
        for section, entries in (library() | commands()).items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
