"""Rewrites one module's statements so that they can stand beside those of all the others."""

import ast
from collections.abc import Mapping
from typing import TypeAlias

# What a top-level name stands for: a constant's value, a new name, or another module's names.
Binding: TypeAlias = int | str | dict[str, "Binding"]

LEFT_OUT = "left_out"  # stands for any name of a module that is left out. Nothing defines it.
VIPER = "micropython.viper"
_POINTERS = {"ptr8": "ptr8", "out8": "ptr8", "ptr16": "ptr16"}  # by their names in `compat`


class SourceError(Exception):
    def __init__(self, node: ast.stmt | ast.expr | ast.arg, why: str) -> None:
        self.lineno = node.lineno
        self.msg = why


class Binder(ast.NodeTransformer):
    """Puts in what each top-level name stands for, and takes out what only mypy reads.

    Parameters are numbered, but for `keywords`, so that all functions share a few names.
    """

    def __init__(self, scope: Mapping[str, Binding], keywords: set[str]) -> None:
        self._scope = scope
        self._keywords = keywords
        self._parameters: dict[str, str] = {}
        self._in_class = False  # and not in one of its methods

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name = str(self._scope[node.name])
        node.bases = [self.visit(base) for base in node.bases]
        self._in_class = True
        node.body = self._statements(node.body)
        self._in_class = False
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        in_class, self._in_class = self._in_class, False
        if not in_class:
            node.name = str(self._scope[node.name])
        node.args.defaults = [self.visit(each) for each in node.args.defaults]
        viper = [ast.unparse(each) for each in node.decorator_list] == ["viper"]
        if viper:
            node.decorator_list = [ast.Name(VIPER, ast.Load())]
        else:
            node.decorator_list = [self.visit(each) for each in node.decorator_list]
            node.returns = None
        for number, each in enumerate(node.args.args):
            self._require_variable(each.arg, each)
            self._parameters[each.arg] = each.arg if each.arg in self._keywords else f"p{number}"
            each.arg = self._parameters[each.arg]
            each.annotation = _viper_type(each) if viper else None
        node.body = self._statements(node.body)
        self._in_class, self._parameters = in_class, {}
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if node.value is None:
            return None
        return self.generic_visit(ast.Assign([node.target], node.value, lineno=node.lineno))

    def visit_Global(self, node: ast.Global) -> ast.AST:
        raise SourceError(node, "a function sets no top-level name: keep it in an object")

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(node.func, ast.Name) and node.func.id == "const":
            raise SourceError(node, "a constant is set at the top level of its module")
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self._parameters:
            return ast.Name(self._parameters[node.id], node.ctx)
        if self._in_class and isinstance(node.ctx, ast.Store):
            return node
        return self._bound(node) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return self._bound(node) or ast.Attribute(self.visit(node.value), node.attr, node.ctx)

    def _statements(self, body: list[ast.stmt]) -> list[ast.stmt]:
        said = (each for each in body if not _is_docstring(each))
        return [kept for each in said if (kept := self.visit(each))] or [ast.Pass()]

    def _binding(self, node: ast.expr) -> Binding | None:
        match node:
            case ast.Name(name) if name not in self._parameters:
                return self._scope.get(name)
            case ast.Attribute(value, name) if isinstance(module := self._binding(value), dict):
                return module[name]
        return None

    def _bound(self, node: ast.Name | ast.Attribute) -> ast.expr | None:
        binding = self._binding(node)
        if binding is None:
            return None
        if isinstance(binding, str) and (binding != LEFT_OUT or isinstance(node.ctx, ast.Load)):
            return ast.Name(binding, node.ctx)
        if not isinstance(binding, int) or not isinstance(node.ctx, ast.Load):
            raise SourceError(node, f"{ast.unparse(node)} is a constant, a module or left out")
        return (
            ast.UnaryOp(ast.USub(), ast.Constant(-binding))
            if binding < 0
            else ast.Constant(binding)
        )

    def _require_variable(self, name: str, node: ast.arg) -> None:
        if isinstance(self._scope.get(name), int):
            raise SourceError(node, f"{name} is a constant")


def _viper_type(parameter: ast.arg) -> ast.expr:
    kind = ast.unparse(parameter.annotation) if parameter.annotation else "object"
    return ast.Name(_POINTERS.get(kind, kind), ast.Load())


def _is_docstring(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
