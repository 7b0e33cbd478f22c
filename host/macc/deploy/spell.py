"""Writes the joined firmware out with short names, in the form that takes the least heap."""

import ast
from collections import Counter
from collections.abc import Mapping

from macc.deploy.bind import VIPER
from macc.deploy.syntax import assigned, is_plain, reference, within

# MicroPython looks for a built-in function only after it has searched the whole module in vain.
_BUILT_INS = "abs = abs\nlen = len\nmax = max\nmin = min\nsum = sum"
_NAMELESS = "del __module__, __qualname__"  # or every class has two more entries on the heap
_ONE_BYTE_NAMES = 125
_ONE_BYTE_VARIABLES = 16


def spell(
    program: ast.Module, top_level: Mapping[str, str], attributes: Mapping[str, str], native: bool
) -> str:
    """Each mapping gives new names. Unless `native`, a viper function becomes an ordinary one."""
    for node in program.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            node.name = top_level.get(node.name, node.name)
        if isinstance(node, ast.ClassDef):
            _spell_members(node, attributes)
        for each in node.body if isinstance(node, ast.ClassDef) else [node]:
            if isinstance(each, ast.FunctionDef):
                _put_commonest_variables_first(each)
    uses: Counter[str] = Counter()
    for part in reversed(within(program)):  # each after all that is within it
        if isinstance(part, ast.stmt):
            part.lineno = 0  # `unparse` wants one
        match part:
            case ast.Attribute():
                part.attr = attributes.get(part.attr, part.attr)
                uses[part.attr] += 1
            case ast.Name(name) if name in top_level:
                part.id = top_level[name]
                uses[part.id] += 1
            case ast.arg(name):
                uses[name] += 1
            case ast.FunctionDef(decorator_list=[ast.Name(name)]) if name == VIPER and not native:
                part.decorator_list, part.returns = [], None
                for parameter in part.args.args:
                    parameter.annotation = None
            case ast.Assign([ast.Tuple(), *_], ast.Tuple(values)):
                # With the brackets that `unparse` gives it, MicroPython would allocate the tuple.
                part.value = ast.Name(", ".join(map(ast.unparse, values)))
    statements = map(ast.unparse, program.body)
    return "\n".join([_mention(uses), _BUILT_INS, *statements, ""])


def _spell_members(node: ast.ClassDef, attributes: Mapping[str, str]) -> None:
    for member in node.body:
        match member:
            case ast.FunctionDef(name):
                member.name = attributes.get(name, name)
            case ast.Assign([ast.Name(name) as target]):
                target.id = attributes.get(name, name)
    node.body = ast.parse(_NAMELESS).body + node.body


def _put_commonest_variables_first(function: ast.FunctionDef) -> None:
    """An annotation makes no code, but it numbers a variable. The first take one byte a use."""
    parts = within(*function.body)
    variables = set(assigned(parts, ast.Name)) - {each.arg for each in function.args.args}
    if len(function.args.args) + len(variables) > _ONE_BYTE_VARIABLES and is_plain(function, parts):
        uses = Counter(name for name in map(reference, parts) if name in variables)
        function.body[:0] = ast.parse(
            "; ".join(f"{name}: 0" for name, _ in uses.most_common())
        ).body


def _mention(uses: Counter[str]) -> str:
    """Statements that do nothing. The first names in a module take one byte a use, not two."""
    names = (f".{name}" for name, _ in uses.most_common(_ONE_BYTE_NAMES))
    return f"_ = None\n_ and _{''.join(names)}"
