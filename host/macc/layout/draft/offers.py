"""Changes that would make a layout fit, or cover more of its risks. Each has been tried."""

from dataclasses import replace
from typing import NamedTuple

from macc.errors import InputError
from macc.layout.check.words import listed
from macc.layout.draft.plan import Plan, flag
from macc.layout.draft.sketch import sketch_of, tidy
from macc.layout.draft.text import draft
from macc.layout.file.model import Layout
from macc.layout.read import parse_layout

_TOP_SHARES = (0.85, 0.7, 0.6, 0.5, 0.43)  # of the usual top speed. The last is still above cruise.


class Offer(NamedTuple):
    key: str
    answer: str
    change: str
    covers: list[str]  # nothing, where it only makes the layout fit

    @property
    def words(self) -> str:
        gain = f"cover {listed(self.covers)}" if self.covers else "make it fit"
        return f"{self.change} would {gain}."

    @property
    def as_flag(self) -> str:
        return f"{flag(self.key)} {self.answer}"


def offers_for(plan: Plan, risks: list[str] | None) -> list[Offer]:
    """`risks` are those that the plan leaves, or None if no layout fits it."""
    if not plan.has_turnouts:  # there, risks follow from the kind of detector alone
        return []
    offers = (_contacts(plan, risks), _slower(plan, risks), _longer_loop(plan, risks))
    return [offer for offer in offers if offer]


def _contacts(plan: Plan, risks: list[str] | None) -> Offer | None:
    if plan.contacts or not (covers := _gain(_tried(replace(plan, contacts=True)), risks)):
        return None
    return Offer("contacts", "yes", "A contact on each turnout", covers)


def _slower(plan: Plan, risks: list[str] | None) -> Offer | None:
    """The highest speed that gains as much as the lowest does."""
    try:
        now_mm_s = sketch_of(plan).top_mm_s
    except InputError:
        return None
    usual_mm_s = sketch_of(replace(plan, top_mm_s=0, kind="beams")).top_mm_s
    speeds = [each for share in _TOP_SHARES if (each := tidy(share * usual_mm_s)) < now_mm_s]
    best = None
    for top_mm_s in reversed(speeds):
        covers = _gain(_tried(replace(plan, top_mm_s=top_mm_s)), risks)
        if covers is None or (best and covers != best.covers):
            break
        change = f"Lowering each loco's top speed to {top_mm_s} mm/s, with CV5,"
        best = Offer("top_mm_s", str(top_mm_s), change, covers)
    return best


def _longer_loop(plan: Plan, risks: list[str] | None) -> Offer | None:
    layout = _tried(replace(plan, loop_mm=[])) if plan.loop_mm else None
    if layout is None or (covers := _gain(layout, risks)) is None:
        return None
    length_mm = next(s.length_mm for s in layout.segments.values() if s.to.endswith(".thrown"))
    tracks = "Yard tracks" if plan.shape == "staging" else "A loop"
    return Offer("loop_mm", str(length_mm), f"{tracks} of {length_mm} mm", covers)


def _tried(plan: Plan) -> Layout | None:
    try:
        return parse_layout(draft(plan))
    except InputError:
        return None


def _gain(layout: Layout | None, risks: list[str] | None) -> list[str] | None:
    """The risks that this layout covers and the plan does not. None if it is no better."""
    if layout is None:
        return None
    if risks is None:
        return []
    left = layout.track.accept
    return [risk for risk in risks if risk not in left] if set(left) < set(risks) else None
