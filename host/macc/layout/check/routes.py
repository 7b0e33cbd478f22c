"""Trains on routes of their own: where they start, and whether a round lets them all keep going."""

from functools import cached_property

from macc.layout.check.starts import start_mark
from macc.layout.check.survey import Survey
from macc.layout.file.model import Layout
from macc.layout.file.network import Site
from macc.layout.interlock import interlocking_of
from macc.layout.rota.model import Cause, NoRound, Round
from macc.layout.rota.search import EFFORT, find_round
from maccfw.tables.path import PLACED_FAR_MM, PLACED_NEAR_MM

_EFFORT_FOR_FEWER = EFFORT // 20  # only a figure in the report hangs on it


class RouteSurvey(Survey):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.names = list(layout.trains)
        self.interlocking = interlocking_of(layout)

    @cached_property
    def answer(self) -> Round | NoRound | None:
        """None where some train cannot work its route even alone."""
        return None if self.interlocking.faults else self.interlocking.round

    def no_round(self, *causes: Cause) -> NoRound | None:
        answer = self.answer
        return answer if isinstance(answer, NoRound) and answer.cause in causes else None

    @property
    def has_deadlock(self) -> bool | None:
        """None where that is not known."""
        if isinstance(self.answer, Round):
            return False
        return True if self.no_round(Cause.JAM, Cause.NO_WAY_BACK) else None

    @property
    def stalls_survived(self) -> int | None:
        """The round allows for every train at its worst."""
        if not isinstance(self.answer, Round):
            return None
        return 0 if self.may_freeze else len(self.layout.in_service)

    @property
    def laps(self) -> dict[str, int] | None:
        if not isinstance(self.answer, Round):
            return None
        return dict(zip(self.names, self.answer.laps, strict=True))

    @cached_property
    def runnable(self) -> list[str]:
        """Trains for which there is a round, found by leaving out one of the culprits at a time."""
        if self.answer is None:
            return []
        kept, answer = list(range(len(self.names))), self.answer
        while isinstance(answer, NoRound):
            del kept[answer.trains[-1]]
            itineraries = [self.interlocking.itineraries[train] for train in kept]
            answer = find_round(itineraries, _EFFORT_FOR_FEWER)
        return [self.names[train] for train in kept]

    def trains_that_fit(self) -> int:
        return len(self.runnable)

    def trip_at_start(self, name: str) -> str | None:
        if self.answer is None:
            return None
        return self.interlocking.waits[name][-1].trip.detector

    def gap_at_start_mm(self, name: str) -> int | None:
        ahead = self.ahead_at_start(name)
        return ahead[0] if ahead else None

    def ahead_at_start(self, name: str) -> tuple[int, str] | None:
        """The least gap to the nearest train that stands on its leg, and that train."""
        path, mark = self.paths[name], start_mark(self.layout, name)
        front_mm = mark.at_mm + PLACED_FAR_MM
        leg_end_mm = path.reversals_mm[mark.leg] if path.reversals_mm else None
        gaps = []
        for other in self.layout.in_service.keys() - {name}:
            for from_mm, to_mm in path.spans(self._body_at_start(other)):
                if leg_end_mm is None:
                    gaps.append(((to_mm - front_mm) % path.lap_mm - (to_mm - from_mm), other))
                elif front_mm < to_mm <= leg_end_mm:
                    gaps.append((from_mm - front_mm, other))
        return min(gaps, default=None)

    def _body_at_start(self, name: str) -> list[Site]:
        """Wherever it is placed."""
        at_mm, length_mm = start_mark(self.layout, name).at_mm, self.layout.trains[name].length_mm
        return self.paths[name].covers(at_mm + PLACED_NEAR_MM - length_mm, at_mm + PLACED_FAR_MM)
