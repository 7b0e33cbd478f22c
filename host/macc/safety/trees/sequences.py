"""Open-PSA event trees whose paths carry plain probabilities."""

from collections import Counter
from graphlib import CycleError, TopologicalSorter
from xml.etree.ElementTree import Element

from macc.files.schema import show, suggest
from macc.safety.trees.elements import Refusal, attribute, chance, children

_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
_ENDS = ("fork", "sequence", "branch")

Sequences = dict[str, float]


def read_sequences(root: Element, mission_h: float) -> dict[str, Sequences]:
    """For each initiating event, the probability of each sequence that can follow it."""
    solved = {}
    for tree in root.findall("define-event-tree"):
        name = attribute(tree, "name", "")
        if name in solved:
            raise Refusal(name, "this event tree is defined twice", "Rename one.")
        solved[name] = _EventTree(tree, name, mission_h).solve()
    found = {}
    for event in root.findall("define-initiating-event"):
        name = attribute(event, "name", "")
        if (tree_name := attribute(event, "event-tree", name)) not in solved:
            why = f"there is no event tree {show(tree_name)}"
            raise Refusal(name, why, suggest(tree_name, solved))
        found[name] = solved[tree_name]
    return found


class _EventTree:
    def __init__(self, tree: Element, name: str, mission_h: float) -> None:
        self._name = name
        self._mission_h = mission_h
        self._branches: dict[str, Element] = {}  # the initial state is the one without a name
        self._ends: dict[str, dict[str, Sequences]] = {"sequence": {}, "branch": {}}
        for part in children(tree, _PARTS, name):
            key = "" if part.tag == "initial-state" else attribute(part, "name", name)
            if part.tag == "define-sequence":
                children(part, (), name)
                self._ends["sequence"][key] = {key: 1.0}
            elif part.tag != "define-functional-event":
                if key in self._branches:
                    raise Refusal(name, f"{key or part.tag} is defined twice", "Remove one.")
                self._branches[key] = part

    def solve(self) -> Sequences:
        if "" not in self._branches:
            raise Refusal(self._name, "the event tree has no <initial-state>", "Add one.")
        needs = {
            name: [attribute(each, "name", self._name) for each in branch.iter("branch")]
            for name, branch in self._branches.items()
        }
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as cycle:
            why = f"the branches {', '.join(cycle.args[1])} form a cycle"
            raise Refusal(self._name, why, "End each path in a sequence.") from None
        for name in filter(self._branches.__contains__, order):
            self._ends["branch"][name] = self._follow(self._branches[name])
        return self._ends["branch"][""]

    def _follow(self, path: Element) -> Sequences:
        parts = children(path, ("collect-expression", *_ENDS), self._name)
        if not parts or [part for part in parts if part.tag in _ENDS] != parts[-1:]:
            why = f"a <{path.tag}> does not end in one fork, branch or sequence"
            raise Refusal(self._name, why, "Give it one, after its expressions.")
        share = 1.0
        for expression in parts[:-1]:
            share *= float(chance(expression, self._mission_h, self._name))
        return {name: share * value for name, value in self._end(parts[-1]).items()}

    def _end(self, end: Element) -> Sequences:
        if end.tag == "fork":
            total: Counter[str] = Counter()
            for path in children(end, ("path",), self._name):
                total.update(self._follow(path))
            return dict(total)
        name, known = attribute(end, "name", self._name), self._ends[end.tag]
        if name not in known:
            raise Refusal(self._name, f"there is no {end.tag} {show(name)}", suggest(name, known))
        return known[name]
