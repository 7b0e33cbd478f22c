"""Chooses the functions to inline: those for which that takes little or no room.

A function takes some 40 bytes of a Pico's heap besides its code. So one that has a single caller
is always worth it, and a short one may be copied a few times.
"""

import ast
from collections import Counter
from collections.abc import Set

from macc.deploy.inline.calls import Expander
from macc.deploy.inline.template import Template
from macc.deploy.syntax import assigned, defined_by, reference, within

_SPARE_STEPS = 60  # what its copies may add, at a byte or two a step
_STEPS = (ast.Name, ast.Constant, ast.Attribute, ast.Subscript, ast.operator, ast.cmpop, ast.Call)


def inline(program: ast.Module, private: Set[str]) -> set[str]:
    """Of the functions that are `private`, returns those chosen. All go by their `reference`."""
    classes = [node for node in program.body if isinstance(node, ast.ClassDef)]
    named = [(f"{defined_by(each)}", each) for each in program.body if each not in classes]
    named += [(f".{defined_by(each)}", each) for node in classes for each in node.body]
    parts = within(program)
    fields = set(assigned(parts, ast.Attribute))
    # A call of a method is known by its name alone, so no other attribute may have that name.
    meanings = Counter([*fields, *(name for name, _ in named)])
    functions = {
        name: each
        for name, each in named
        if isinstance(each, ast.FunctionDef) and name in private and meanings[name] == 1
    }
    chosen = _worth_inlining(functions, parts, {each.name for each in classes})

    # A chosen function goes, unless some call of it stands where it cannot be inlined.
    expander = Expander(chosen, fields)
    unneeded = {name: functions[name] for name in chosen}
    needed = [each for name, each in named if name not in chosen]
    for node in needed:  # it grows
        if isinstance(node, ast.FunctionDef):
            expander.expand(node)
        needed += [unneeded.pop(name) for name in map(reference, within(node)) if name in unneeded]
    holders: list[ast.Module | ast.ClassDef] = [program, *classes]
    for holder in holders:
        holder.body = [each for each in holder.body if each not in unneeded.values()]
    return set(chosen)


def _worth_inlining(
    functions: dict[str, ast.FunctionDef], program: list[ast.AST], classes: set[str]
) -> dict[str, Template]:
    """One that is used in any other way than by a call on an object has to stay, so it is not."""
    uses = Counter(map(reference, program))
    called = (part.func for part in program if isinstance(part, ast.Call))
    calls = Counter(reference(each) for each in called if not _is_of_a_class(each, classes))
    only_called = {name: each for name, each in functions.items() if calls[name] == uses[name]}
    chosen = {}
    for name, function in only_called.items():
        own = within(function)
        # What it calls would be copied with it, and that might be itself.
        multiplies = calls[name] > 1 and any(reference(part) in only_called for part in own)
        if not multiplies and (template := Template.of(function)):
            added = calls[name] * _steps(within(*template.body)) - _steps(own)
            if added <= _SPARE_STEPS:
                chosen[name] = template
    return chosen


def _is_of_a_class(function: ast.expr, classes: set[str]) -> bool:
    """As in `Base.method(self)`."""
    return isinstance(function, ast.Attribute) and reference(function.value) in classes


def _steps(parts: list[ast.AST]) -> int:
    return sum(isinstance(part, _STEPS) for part in parts)
