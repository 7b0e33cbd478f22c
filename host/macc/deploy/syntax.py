"""Ways to look at a syntax tree, which the linker's passes share."""

import ast
from collections.abc import Iterable

# Anything else may have a scope of its own, or an unusual order of evaluation.
_PLAIN = {
    *(ast.Expr, ast.Assign, ast.AugAssign, ast.Return, ast.Raise, ast.Pass, ast.If, ast.For),
    *(ast.While, ast.Break, ast.Continue, ast.Try, ast.ExceptHandler, ast.Name, ast.Constant),
    *(ast.Attribute, ast.Subscript, ast.Call, ast.keyword, ast.Tuple, ast.List, ast.IfExp),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare),
    *(*ast.operator.__subclasses__(), *ast.unaryop.__subclasses__()),
    *(*ast.boolop.__subclasses__(), *ast.cmpop.__subclasses__()),
}


def within(*nodes: ast.AST) -> list[ast.AST]:
    """These and all their parts but `ctx`, each before its own. It is much quicker than `walk`."""
    found = list(nodes)
    for node in found:  # it grows
        for field in node._fields:
            part = getattr(node, field, None)
            if isinstance(part, list):
                found += [each for each in part if isinstance(each, ast.AST)]
            elif field != "ctx" and isinstance(part, ast.AST):
                found.append(part)
    return found


def reference(node: ast.AST) -> str:
    """The name, or a dot and the attribute's name. For anything else, nothing."""
    if isinstance(node, ast.Name):
        return node.id
    return f".{node.attr}" if isinstance(node, ast.Attribute) else ""


def assigned(parts: Iterable[ast.AST], kind: type[ast.Name | ast.Attribute]) -> list[str]:
    """The references of that kind which are given a value, each once."""
    stores = (part for part in parts if isinstance(part, kind) and isinstance(part.ctx, ast.Store))
    return list(dict.fromkeys(map(reference, stores)))


def is_plain(function: ast.FunctionDef, parts: list[ast.AST]) -> bool:
    """Whether a pass may rewrite it. The `parts` are those of its body."""
    given = function.args
    return not (
        function.decorator_list
        or any((given.vararg, given.kwarg, given.kwonlyargs, given.posonlyargs))
        or set(map(type, parts)) - _PLAIN
        or any(isinstance(part, ast.Name) and part.id == "super" for part in parts)
        or any(
            part.finalbody or any(each.name for each in part.handlers)
            for part in parts
            if isinstance(part, ast.Try)
        )
    )


def defined_by(node: ast.stmt) -> str | None:
    match node:
        case ast.FunctionDef(name) | ast.ClassDef(name):
            return name
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return name
    return None
