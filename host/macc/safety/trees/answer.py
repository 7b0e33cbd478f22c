"""What `macc safety tree` finds in a file."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from macc.errors import InputError
from macc.files.schema import show, suggest
from macc.safety.trees.read import read_open_psa
from macc.safety.trees.sequences import Sequences
from macc.safety.trees.solve import Solver


@dataclass(frozen=True)
class Answer:
    """`--json` prints these fields. The first four are null for a file of event trees alone."""

    top: str | None
    probability: float | None
    cut_sets: int | None
    cut_sets_by_order: dict[int, int] | None
    sequences: dict[str, Sequences]

    def lines(self) -> Iterator[str]:
        if self.cut_sets_by_order is not None:
            yield f"Top event: {self.top}"
            yield f"Probability: {self.probability:.6g}"
            yield f"Minimal cut sets: {self.cut_sets}"
            for order, count in self.cut_sets_by_order.items():
                yield f"  of order {order}: {count}"
        for event, sequences in self.sequences.items():
            yield f"Initiating event: {event}"
            yield from (f"  {name}: {value:.6g}" for name, value in sequences.items())


def answer(path: Path, top: str | None, mission_h: float) -> Answer:
    trees, sequences = read_open_psa(path, mission_h)
    tops = trees.tops() if top is None else [top]
    if sequences and not tops:
        return Answer(None, None, None, None, sequences)
    if not tops:
        raise InputError(str(path), "it has no gate and no initiating event", "Define a tree.")
    if len(tops) > 1:
        why = f"it has {len(tops)} top events"
        raise InputError(str(path), why, f"Name one with --top. {suggest('', tops)}")
    if (top := tops[0]) not in trees.gates:
        raise InputError("--top", f"{path} has no gate {show(top)}", suggest(top, trees.gates))
    solver = Solver(trees, top)
    orders = {order: count for order, count in enumerate(solver.cut_sets_by_order(top)) if count}
    return Answer(top, solver.probability(top), sum(orders.values()), orders, sequences)
