"""Puts each constant's value where its name stands, across the firmware's modules.

MicroPython's compiler does this within one module. A constant from another costs the Pico one or
two dictionary look-ups at each use, and its name stays on the heap. Nothing else is rewritten.
"""

import ast
from collections.abc import Mapping

from macc.errors import InputError

_ONLY_FOR_TOOLS = ("const", "TYPE_CHECKING")


def fold(sources: Mapping[str, bytes]) -> dict[str, bytes]:
    """Takes and gives modules by their paths, such as `maccfw/codes.py`."""
    trees = {path: _parse(path, source) for path, source in sources.items()}
    constants = _Constants({path[:-3].replace("/", "."): tree for path, tree in trees.items()})
    folders = {path: _Folder(path, constants) for path in trees}  # before any tree is changed
    return {path: ast.unparse(folders[path].visit(trees[path])).encode() for path in trees}


def _parse(path: str, source: bytes) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError as error:
        why = f"does not compile: line {error.lineno}: {error.msg}"
        raise InputError(path, why, "Mend it, or reinstall macc.") from error


def _definition(node: ast.AST) -> tuple[str, ast.expr] | None:
    match node:
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value])):
            return name, value
    return None


class _Constants:
    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self._trees = trees

    def seen_from(self, module: str) -> dict[str, int]:
        """By how they are spelt there: `WRAP`, or `codes.STATE_IDLE`."""
        found: dict[str, int] = {}
        for node in self._trees[module].body:
            if definition := _definition(node):
                name, value = definition
                found[name] = eval(ast.unparse(value), {"__builtins__": {}}, dict(found))
            elif isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    found |= self._imported(str(node.module), alias)
        return found

    def _imported(self, module: str, alias: ast.alias) -> dict[str, int]:
        here = alias.asname or alias.name
        if f"{module}.{alias.name}" in self._trees:
            theirs = self.seen_from(f"{module}.{alias.name}")
            return {f"{here}.{name}": value for name, value in theirs.items()}
        if module in self._trees and alias.name.isupper():
            theirs = self.seen_from(module)
            return {here: theirs[alias.name]} if alias.name in theirs else {}
        return {}


class _Folder(ast.NodeTransformer):
    def __init__(self, path: str, constants: _Constants) -> None:
        self._path = path
        self._values = constants.seen_from(path[:-3].replace("/", "."))

    def visit_Module(self, node: ast.Module) -> ast.Module:
        node.body = [each for each in node.body if not _is_for_tools(each)]
        self.generic_visit(node)
        used = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
        modules = {spelling.partition(".")[0] for spelling in self._values}
        unneeded = (modules - used) | {*_ONLY_FOR_TOOLS}
        for each in [*node.body]:
            if isinstance(each, ast.ImportFrom):
                each.names = [one for one in each.names if (one.asname or one.name) not in unneeded]
                if not each.names:
                    node.body.remove(each)
        return node

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        spelling = ast.unparse(node)
        if spelling not in self._values and spelling not in _ONLY_FOR_TOOLS:
            return self.generic_visit(node)
        if spelling == "const" or not isinstance(node.ctx, ast.Load):
            why = f"line {node.lineno}: a constant is set once, at the top level of its module"
            raise InputError(self._path, why, "Mend it, or reinstall macc.")
        value = self._values.get(spelling, False)
        # As an operation, a negative number is given its brackets where it needs them.
        return ast.UnaryOp(ast.USub(), ast.Constant(-value)) if value < 0 else ast.Constant(value)

    visit_Attribute = visit_Name


def _is_for_tools(node: ast.stmt) -> bool:
    """A constant's definition, or what only mypy and CPython need."""
    match node:
        case ast.If(ast.Name("TYPE_CHECKING"), orelse=[]) | ast.Assign([ast.Name("TYPE_CHECKING")]):
            return True
    return _definition(node) is not None
