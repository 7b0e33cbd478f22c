"""Puts each constant's value where its name stands, across the firmware's modules.

MicroPython's compiler does this within one module. A constant from another costs the Pico one or
two dictionary look-ups at each use, and its name stays on the heap. Nothing else is rewritten.
"""

import ast
from collections.abc import Mapping
from itertools import accumulate

from macc.errors import InputError

_Edit = tuple[ast.stmt | ast.expr, str]  # what to replace, and with what
_SET_ONCE = "a constant is set once, at the top level of its module, from numbers and constants"


def fold(sources: Mapping[str, bytes]) -> dict[str, bytes]:
    """Modules go by their paths, such as `maccfw/codes.py`. Lines keep their numbers."""
    modules = {path: path.removesuffix(".py").replace("/", ".") for path in sources}
    trees = {modules[path]: _parse(path, source) for path, source in sources.items()}
    folded = {}
    for path, module in modules.items():
        folder = _Folder(path, _Constants(trees).seen_from(module))
        folder.visit(trees[module])
        folded[path] = _edited(sources[path], folder.edits)
    return folded


def _edited(source: bytes, edits: list[_Edit]) -> bytes:
    """Not `ast.unparse`: with its brackets, `a, b = (b, a)` makes MicroPython allocate a tuple."""
    starts = [0, 0, *accumulate(map(len, source.splitlines(keepends=True)))]
    for node, text in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
        start = starts[node.lineno] + node.col_offset
        end = starts[node.end_lineno or 0] + (node.end_col_offset or 0)
        lines = b"\n" * source.count(b"\n", start, end)
        source = source[:start] + text.encode() + lines + source[end:]
    return source


def _parse(path: str, source: bytes) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError as error:
        raise _refusal(path, error.lineno, error.msg) from error


def _refusal(path: str, line: int | None, why: str) -> InputError:
    return InputError(path, f"does not compile: line {line}: {why}", "Mend it, or reinstall macc.")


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
                needed = {each.id for each in ast.walk(value) if isinstance(each, ast.Name)}
                if name in found or not needed <= found.keys():
                    raise _refusal(module.replace(".", "/") + ".py", node.lineno, _SET_ONCE)
                found[name] = eval(ast.unparse(value), {}, dict(found))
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


class _Folder(ast.NodeVisitor):
    def __init__(self, path: str, values: Mapping[str, int]) -> None:
        self.edits: list[_Edit] = []
        self._path = path
        self._values = values
        self._unneeded = {"const", "TYPE_CHECKING", *(name.partition(".")[0] for name in values)}

    def visit_Module(self, node: ast.Module) -> None:
        for statement in node.body:
            if _is_for_tools(statement):
                self.edits.append((statement, ""))
            else:
                self.visit(statement)
        for statement in node.body:
            if isinstance(statement, ast.ImportFrom):
                names = [n for n in statement.names if (n.asname or n.name) not in self._unneeded]
                kept = ast.ImportFrom(statement.module, names, statement.level)
                self.edits.append((statement, ast.unparse(kept) if names else ""))

    def visit_Name(self, node: ast.Name | ast.Attribute) -> None:
        spelling = ast.unparse(node)
        if spelling not in self._values and spelling != "const":
            self._unneeded.discard(spelling)
            self.generic_visit(node)
        elif spelling in self._values and isinstance(node.ctx, ast.Load):
            value = self._values[spelling]
            self.edits.append((node, f"({value})" if value < 0 else str(value)))
        else:
            raise _refusal(self._path, node.lineno, _SET_ONCE)

    visit_Attribute = visit_Name

    def visit_arg(self, node: ast.arg) -> None:
        if node.arg in self._values:
            raise _refusal(self._path, node.lineno, _SET_ONCE)
        self.generic_visit(node)


def _is_for_tools(node: ast.stmt) -> bool:
    """A constant's definition, or what only mypy and CPython need."""
    match node:
        case ast.If(ast.Name("TYPE_CHECKING"), orelse=[]):
            return True
    return _definition(node) is not None
