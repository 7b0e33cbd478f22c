"""Inlining: the linked program does what its source does, in the same order, with fewer calls."""

import ast
import random

import pytest

from macc.deploy.link import link

PRELUDE = """
said = []
def say(value):
    said.append(value)
    return value
class Box:
    def __init__(self): self.n, self.inner = 1, self
box = Box()
"""
MAIN = "from fw.a import x, say, said"  # so these three stay as they are


def linked(source, **options):
    return link("fw", {"fw/a.py": (PRELUDE + source).encode()}, MAIN, False, **options)


def behaviour(program):
    names = {}
    exec(program, names)
    for given in range(-1, 4):
        try:
            names["say"](("returned", names["x"](given)))
        except ZeroDivisionError:
            names["say"]("raised")
    return names["said"]


def functions_left(source):
    """Besides those of the prelude, and `x`. It checks that the behaviour is the same."""
    package = linked(source).package
    assert behaviour(package) == behaviour(PRELUDE + source), source
    names = [each.name for each in ast.walk(ast.parse(package)) if type(each) is ast.FunctionDef]
    return len([name for name in names if name not in ("x", "say", "__init__")])


BUMP = "def f(a):\n box.n += 1\n say(a)\n return a + box.n\n"
INLINED = {
    "a statement": BUMP + "def x(a): f(a)",
    "an assignment to its own argument": BUMP + "def x(a):\n a = f(a)\n return a",
    "after a field that it changes": BUMP + "def x(a): return box.n * 100 + f(a) + box.n",
    "after another call": BUMP + "def x(a): return say(7) - f(a)",
    "in its own argument": BUMP + "def x(a): return f(f(a))",
    "twice in a sum": BUMP + "def x(a): return f(a) * 100 + f(5)",
    "as a method's argument": BUMP + "def x(a): said.append(f(a))",
    "after `and`": BUMP + "def x(a):\n a = a and f(a) and a\n return a",
    "after `or`": BUMP + "def x(a): return say(a) or a < 0 or f(a)",
    "in a choice": BUMP + "def x(a): return f(1) if a > 1 else -f(a)",
    "in `elif`": BUMP + "def x(a):\n if a < 0: say(0)\n elif f(a) > 4: say(1)\n else: say(2)",
    "in a chain's start": BUMP + "def x(a): return box.n < f(a) < say(5)",
    "in a pair": BUMP + "def x(a):\n a, box.n = box.n, f(a)\n return a, box.n",
    "added to a variable": BUMP + "def x(a):\n a += f(a)\n return a",
    "a parameter that it changes": "def f(a):\n a += 1\n say(a)\ndef x(a):\n f(a)\n return a",
    "a variable of the same name": "def f():\n b = 5\n say(b)\ndef x(a):\n b = a\n f()\n return b",
    "arguments in order": "def f(a, b): return b - a\ndef x(a): return f(say(a), say(9))",
    "an argument used twice": "def f(a): return a * a\ndef x(a): return f(say(a))",
    "an argument never used": "def f(a): return 1\ndef x(a): return f(1 // a)",
    "a field that a call in it sets": (
        "def f(a): return box.__init__() or a\ndef x(a):\n box.n = 7\n return f(box.n)"
    ),
    "a field read before it is set": "def f(a):\n box.n += 1\n return a\ndef x(a): return f(box.n)",
    "a default": "def f(a, b=-2): return b ** 2 + a\ndef x(a): return f(a), f(a, 3)",
    "an expression in `while`": "def f(a): return a < 3\ndef x(a):\n while f(a): a = say(a + 1)",
    "no value": "def f(a):\n if a: return\n say(a)\ndef x(a): return f(a), 1",
    "no return at the end": "def f(a):\n say(a)\ndef x(a):\n if a: return f(a)\n return 5",
    "nothing": "def f(): pass\ndef x(a):\n try: 1 // a\n except Exception: f()",
    "early returns": """
def f(a):
    if a > 0:
        if a > 2: return 9
        say(1)
    say(2)
def x(a): say(f(a))""",
    "a return from a loop in a loop": """
def f(a):
    for i in range(3):
        if i == a: return i
        say(i)
    return -1
def x(a):
    for b in (a, 1): say(f(b))""",
    "a return from a handler": """
def f(a):
    try: say(1 // a)
    except ZeroDivisionError: return 0
    return 1 // (a - 1)
def x(a): say(f(a))""",
    "a method that calls another": """
class A:
    def outer(self, a): return self.middle(a) + a
    def middle(self, a):
        b = a * 2
        return say(b)
def x(a): return A().outer(a + 1)""",
}
KEPT = {
    "a call by keyword": "def f(a): return a\ndef x(a): return f(a=a)",
    "a function that is passed on": "def f(a): return a\ndef x(a): return f(a), [*map(f, [1])]",
    "recursion": "def f(a): return f(a - 1) + 1 if a > 0 else 0\ndef x(a): return f(a)",
    "statements in `while`": BUMP + "def x(a):\n while f(a) < 6: say(a)",
    "the end of a chain": BUMP + "def x(a): return 0 < a < f(a)",
    "added to a field": BUMP + "def x(a):\n box.n += f(a)\n return box.n",
    "a comprehension in it": "def f(a): return [a for _ in 'ab']\ndef x(a): return f(a)",
    "a comprehension around it": BUMP + "def x(a): return [f(a) for _ in 'ab']",
    "a name that the caller hides": "def f(a): return abs(a)\ndef x(a):\n abs = 2\n return f(a)",
    "a callable field that it sets": (
        "def f():\n box.inner = abs\n return -1\ndef x(a):\n"
        " box.inner = say\n return box.inner(f())"
    ),
    "a loop with `break` and `return`": """
def f(a):
    for i in range(3):
        if i == a: break
        if i == 2: return 5
    return 6
def x(a): say(f(a))""",
    "a method that a field may hide": """
class A:
    def m(self): return 1
def x(a):
    b = A()
    if a: b.m = list
    return b.m()""",
    "a call through the class": """
class A:
    def m(self, a=1): return a
def x(a): return A.m(A())""",
    "a long one with many callers": (
        f"def f(a): return {' + '.join('a' * 30)}\ndef x(a): return f(a), f(1), f(2), f(3)"
    ),
}


@pytest.mark.parametrize("source", INLINED.values(), ids=INLINED)
def test_a_call_is_replaced(source):
    assert functions_left(source) == 0


@pytest.mark.parametrize("source", KEPT.values(), ids=KEPT)
def test_a_call_that_cannot_safely_or_cheaply_be_replaced_stays(source):
    assert functions_left(source) == 1


def test_methods_of_one_name_stay():
    source = "class A:\n def m(self): return 1\nclass B(A):\n def m(self): return 2\n"
    assert functions_left(source + "def x(a): return (A() if a else B()).m()") == 2


def test_outside_code_can_reach_only_a_method_that_was_kept_for_it():
    source = "class A:\n def wish(self): return 1\ndef x(a): return A().wish()"
    with pytest.raises(ValueError, match="wish: inlined"):
        linked(source).respelled("driver.wish")
    program = linked(source, reached=frozenset({"wish"}))
    assert f"def {program.respelled('.wish')[1:]}(p0)" in program.package


class Author:
    """Writes functions that call later ones, and whose every step shows in what is said."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.uncalled = list(range(6))

    def program(self):
        text = f"def x(a):\n b = c = 2\n{self.block(' ')}"
        for number in range(6):
            self.uncalled = [each for each in self.uncalled if each > number]
            start = self.rng.choice([" c = 0\n" + self.block(" "), " return a - b * box.n\n"])
            text += f"def f{number}(a, b):\n{start} return {self.value(1)}\n"
        return text

    def value(self, depth=2):
        if not depth:
            return self.rng.choice(["a", "b", "c", "0", "1", "box.n", "box.inner.n"])
        form = self.rng.choice(
            ["{} - {}", "{} and {}", "{} or {}", "{} if {} else {}", "{} < {} < {}", "say({})"]
        )
        if self.uncalled and self.rng.random() < 0.3:
            form = f"f{self.uncalled.pop(0)}({{}}, {{}})"
        parts = (self.value(self.rng.randrange(depth)) for _ in range(form.count("{}")))
        return f"({form.format(*parts)})"

    def block(self, indent):
        text = ""
        for _ in range(self.rng.randint(1, 3)):
            forms = ["a = {}", "c = {}", "b += {}", "box.n = {}", "say({})", "{}"]
            forms += ["if {}:", "if {}:", "for c in range(2):"] * (len(indent) < 3)
            forms += ["return {}"] * 2 * (len(indent) > 1)
            form = self.rng.choice(forms)
            text += f"{indent}{form.format(self.value() if '{' in form else '')}\n"
            if form.endswith(":"):
                text += self.block(indent + " ")
                if self.rng.random() < 0.3:
                    text += f"{indent}else:\n{self.block(indent + ' ')}"
        return text


@pytest.mark.parametrize("count", [40, pytest.param(600, marks=pytest.mark.slow)])
def test_random_programs_behave_the_same(count):
    sources = [Author(seed).program() for seed in range(count)]
    left = sum(map(functions_left, sources))
    called = sum(source.count("(f") for source in sources)
    assert left < called / 4
    assert called > 3 * count
