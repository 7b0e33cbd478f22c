"""Replaces calls by the bodies that they call. Everything is still done in the same order.

A call within a larger statement first gets a statement of its own: `x = a.b + f(y)` becomes
`t0 = a.b; t1 = f(y); x = t0 + t1`. Those variables and the body's own are numbered as on a stack,
so that one call's are free for the next.
"""

import ast
from collections.abc import Iterator, Mapping, Set
from functools import partial
from itertools import count

from macc.deploy.inline.template import Template, is_settled
from macc.deploy.syntax import assigned, is_plain, reference, within

_Arguments = dict[str, ast.expr]  # by parameter


class Expander(ast.NodeTransformer):
    def __init__(self, templates: Mapping[str, Template], fields: Set[str]) -> None:
        """Both go by `reference`. The `fields` are the attributes that are ever assigned."""
        self._templates = templates
        self._fields = fields
        self._variables: set[str] = set()

    def expand(self, function: ast.FunctionDef) -> None:
        parts = within(*function.body)
        if is_plain(function, parts) and any(reference(part) in self._templates for part in parts):
            parameters = (each.arg for each in function.args.args)
            self._variables = {*parameters, *assigned(parts, ast.Name)}
            function.body = self._block([self.visit(each) for each in function.body], 0)
            function.body = function.body or [ast.Pass()]

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """A body that is one expression can stand anywhere, if its arguments can wait till then."""
        self.generic_visit(node)
        if not (found := self._callee(node)):
            return node
        template, arguments = found
        value = template.expression(arguments)
        if value is None:
            return node
        may_change_things = any(isinstance(part, ast.Call) for part in within(value))
        can_wait = is_settled if may_change_things else _is_field_or_settled
        inlined: ast.AST = self.visit(value) if all(map(can_wait, arguments.values())) else node
        return inlined

    def _callee(self, node: ast.AST) -> tuple[Template, _Arguments] | None:
        if not isinstance(node, ast.Call) or node.keywords:
            return None
        template = self._templates.get(reference(node.func))
        if template is None or template.outer_names & self._variables:
            return None
        given = [node.func.value, *node.args] if isinstance(node.func, ast.Attribute) else node.args
        missing = len(template.parameters) - len(given)
        if not 0 <= missing <= len(template.defaults):
            return None
        defaults = template.defaults[len(template.defaults) - missing :]
        return template, dict(zip(template.parameters, given + defaults, strict=True))

    def _block(self, body: list[ast.stmt], depth: int) -> list[ast.stmt]:
        """Variables with numbers below `depth` are in use."""
        for node in body:
            for part in (node, *getattr(node, "handlers", ())):
                if isinstance(part, ast.If | ast.For | ast.While | ast.Try | ast.ExceptHandler):
                    part.body = self._block(part.body, depth) or [ast.Pass()]
            if isinstance(node, ast.If | ast.For | ast.While | ast.Try):
                node.orelse = self._block(node.orelse, depth)
        return [each for node in body for each in self._statement(node, depth)]

    def _statement(self, node: ast.stmt, depth: int) -> list[ast.stmt]:
        numbers = count(depth)
        match node:
            case ast.Expr(call) | ast.Return(call) | ast.Assign([ast.Name()], call) if call and (
                found := self._callee(call)
            ):
                body = [self.visit(each) for each in _body_for(node, *found, numbers)]
                return self._block(body, next(numbers))
            case ast.If(test) if self._holds_call(test):
                before: list[ast.stmt] = []
                node.test = self._hoisted(test, before, numbers)
            case (
                ast.Expr(value)
                | ast.Return(value)
                | ast.Assign(_, value)
                | ast.AugAssign(ast.Name(), _, value)
            ) if value and self._holds_call(value):
                before = []
                node.value = self._hoisted(value, before, numbers)
            case _:
                return [node]
        depth = next(numbers)
        return self._block(before, depth) + self._statement(node, depth)

    def _hoisted(self, node: ast.expr, before: list[ast.stmt], numbers: Iterator[int]) -> ast.expr:
        """What is left of it, once all up to its first call has gone to statements in `before`."""
        if self._callee(node):
            return _kept(node, before, numbers)
        operands = self._operands(node)
        at = next(at for at, each in enumerate(operands) if self._holds_call(each))
        match node:
            case ast.BoolOp(operator, values) if at:
                result = _kept(_joined(operator, values[:at]), before, numbers)
                test = result if isinstance(operator, ast.And) else ast.UnaryOp(ast.Not(), result)
                before.append(ast.If(test, [_set(result, _joined(operator, values[at:]))], []))
                return ast.Name(result.id, ast.Load())
            case ast.IfExp(test, one, other) if at:
                result = _variable(numbers)
                before.append(ast.If(test, [_set(result, one)], [_set(result, other)]))
                return result
        for each in operands[:at]:
            if isinstance(each, ast.Attribute) and each is getattr(node, "func", None):
                # To keep a bound method would allocate, so its object is kept.
                each.value = _settled(each.value, before, numbers)
            else:
                _replace(node, each, _settled(each, before, numbers))
        _replace(node, operands[at], self._hoisted(operands[at], before, numbers))
        return node

    def _operands(self, node: ast.expr) -> list[ast.expr]:
        """In the order of their evaluation, as far as a call can be taken out of them."""
        match node:
            case ast.Compare(left, _, [right, *_]):
                return [left, right]
            case ast.Call(function) if reference(function) in self._fields:
                return [function]
        return [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]

    def _holds_call(self, node: ast.expr) -> bool:
        return bool(self._callee(node)) or any(map(self._holds_call, self._operands(node)))


def _body_for(
    call: ast.stmt, template: Template, arguments: _Arguments, numbers: Iterator[int]
) -> list[ast.stmt]:
    """What does the same as a statement that calls, and drops, returns or assigns the result."""
    before: list[ast.stmt] = []
    names = {
        name: (_kept if name in template.variables else _settled)(value, before, numbers)
        for name, value in arguments.items()
    }
    names |= {name: _variable(numbers) for name in template.variables if name not in names}
    return before + template.statements(names, partial(_ending, call))


def _ending(call: ast.stmt, value: ast.expr) -> list[ast.stmt]:
    match call:
        case ast.Return():
            return [ast.Return(value)]
        case ast.Assign([ast.Name() as target]):
            return [_set(target, value)]
    return [] if is_settled(value) else [ast.Expr(value)]


def _variable(numbers: Iterator[int]) -> ast.Name:
    return ast.Name(f"inlined_{next(numbers)}_", ast.Load())


def _set(variable: ast.Name, value: ast.expr) -> ast.stmt:
    return ast.Assign([ast.Name(variable.id, ast.Store())], value)


def _kept(value: ast.expr, before: list[ast.stmt], numbers: Iterator[int]) -> ast.Name:
    before.append(_set(variable := _variable(numbers), value))
    return variable


def _settled(value: ast.expr, before: list[ast.stmt], numbers: Iterator[int]) -> ast.expr:
    return value if is_settled(value) else _kept(value, before, numbers)


def _is_field_or_settled(value: ast.expr) -> bool:
    return (
        _is_field_or_settled(value.value) if isinstance(value, ast.Attribute) else is_settled(value)
    )


def _joined(operator: ast.boolop, values: list[ast.expr]) -> ast.expr:
    return ast.BoolOp(operator, values) if len(values) > 1 else values[0]


def _replace(node: ast.expr, old: ast.expr, new: ast.expr) -> None:
    for field, value in ast.iter_fields(node):
        if isinstance(value, list):
            value[:] = [new if each is old else each for each in value]
        elif value is old:
            setattr(node, field, new)
