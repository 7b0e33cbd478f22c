"""A function's body, in a form that can stand in another function."""

import ast
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from macc.deploy.syntax import assigned, is_plain, within

Ending = Callable[[ast.expr], list[ast.stmt]]  # what is done with the value that is returned


def is_settled(value: ast.expr) -> bool:
    """Whether it is the same after any call, since no function sets another's variables."""
    match value:
        case ast.Name() | ast.Constant() | ast.UnaryOp(ast.USub(), ast.Constant()):
            return True
    return False


@dataclass(frozen=True)
class Template:
    parameters: list[str]
    defaults: list[ast.expr]
    variables: list[str]  # all that it assigns, which may include parameters
    outer_names: set[str]
    body: list[ast.stmt]  # nothing follows a `return` there, so it needs no jump but `break`

    @staticmethod
    def of(function: ast.FunctionDef) -> "Template | None":
        parts, defaults = within(*function.body), function.args.defaults
        if not is_plain(function, parts) or not all(map(is_settled, defaults)):
            return None
        parameters, variables = [each.arg for each in function.args.args], assigned(parts, ast.Name)
        outer = {part.id for part in parts if isinstance(part, ast.Name)} - {
            *parameters,
            *variables,
        }
        outer |= {each.id for each in defaults if isinstance(each, ast.Name)}
        try:
            body = _with_returns_last(_copy(function.body, {}))
        except _TangledError:
            return None
        return Template(parameters, defaults, variables, outer, body)

    def expression(self, names: Mapping[str, ast.expr]) -> ast.expr | None:
        """Unless it does more than to choose a value. `names` replace its own."""
        value = _as_expression(self.body)
        return value and _copy(value, names)

    def statements(self, names: Mapping[str, ast.expr], ending: Ending) -> list[ast.stmt]:
        return _ended(_copy(self.body, names), ending)


class _TangledError(Exception):
    pass


def _with_returns_last(body: list[ast.stmt]) -> list[ast.stmt]:
    """What follows a statement that may return moves into each of its branches that does not."""
    at = next((at for at, each in enumerate(body) if _holds([each], ast.Return)), None)
    if at is None:
        return [*body, ast.Return(None)]
    rest = body[at + 1 :]

    def onward(branch: list[ast.stmt]) -> list[ast.stmt]:
        return _with_returns_last(branch + rest)

    last: ast.stmt
    match body[at]:
        case ast.Return() as last:
            pass
        case ast.If(test, then, otherwise):
            last = ast.If(test, onward(then), onward(otherwise))
        case ast.While(test, loop, otherwise) if _is_left_only_by_return(loop):
            is_endless = isinstance(test, ast.Constant) and test.value
            last = ast.While(test, loop, [] if is_endless else onward(otherwise))
        case ast.For(target, items, loop, otherwise) if _is_left_only_by_return(loop):
            last = ast.For(target, items, loop, onward(otherwise))
        case ast.Try(tried, handlers, otherwise) if not _holds(tried, ast.Return):
            handlers = [ast.ExceptHandler(each.type, None, onward(each.body)) for each in handlers]
            last = ast.Try(tried, handlers, onward(otherwise), [])
        case _:
            raise _TangledError
    return [*body[:at], last]


def _is_left_only_by_return(loop: list[ast.stmt]) -> bool:
    """And not from an inner loop. A `break` can then stand for each `return`."""
    inner = [part for part in within(*loop) if isinstance(part, ast.For | ast.While)]
    return not _holds(loop, ast.Break) and not _holds(inner, ast.Return)


def _ended(body: list[ast.stmt], ending: Ending) -> list[ast.stmt]:
    ended: list[ast.stmt] = []
    for node in body:
        match node:
            case ast.Return(value):
                return ended + ending(value or ast.Constant(None))
            case ast.If():
                node.body, node.orelse = _ended(node.body, ending), _ended(node.orelse, ending)
                if not node.body:
                    node.test = ast.UnaryOp(ast.Not(), node.test)
                    node.body, node.orelse = node.orelse or [ast.Pass()], []
            case ast.For() | ast.While():
                node.body = _ended(node.body, lambda value: [*ending(value), ast.Break()])
                node.orelse = _ended(node.orelse, ending)
            case ast.Try():
                node.body = _ended(node.body, ending)
                for handler in node.handlers:
                    handler.body = _ended(handler.body, ending) or [ast.Pass()]
                node.orelse = _ended(node.orelse, ending)
        ended.append(node)
    return ended


def _as_expression(body: list[ast.stmt]) -> ast.expr | None:
    match body:
        case [ast.Return(value)]:
            return value or ast.Constant(None)
        case [ast.If(test, then, otherwise)]:
            one, other = _as_expression(then), _as_expression(otherwise)
            return one and other and ast.IfExp(test, one, other)
    return None


def _copy(part: Any, names: Mapping[str, ast.expr]) -> Any:  # noqa: ANN401  # any field of a node
    if isinstance(part, list):
        return [_copy(each, names) for each in part]
    if isinstance(part, ast.Name) and part.id in names:
        new = _copy(names[part.id], {})
        return ast.Name(new.id, part.ctx) if isinstance(new, ast.Name) else new
    if not getattr(part, "_fields", None):
        return part
    return type(part)(*[_copy(getattr(part, field, None), names) for field in part._fields])


def _holds(nodes: Iterable[ast.AST], kind: type[ast.AST]) -> bool:
    return any(isinstance(part, kind) for part in within(*nodes))
