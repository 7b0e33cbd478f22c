"""Trains on routes of their own: where they start, and whether a round lets them all keep going."""

from collections.abc import Iterable
from functools import cached_property

from macc.layout.check.mend import started_at
from macc.layout.check.starts import in_sight, start_mark
from macc.layout.check.survey import Survey
from macc.layout.file.model import Layout
from macc.layout.file.network import Site
from macc.layout.interlock import interlocking_of
from macc.layout.rota.model import Cause, NoRound, Round
from macc.layout.rota.search import EFFORT, find_round
from maccfw.tables.path import PLACED_FAR_MM, PLACED_NEAR_MM

_SLIGHT_EFFORT = EFFORT // 40  # for a figure or a remedy, on which no verdict hangs
_STARTS_TRIED = 6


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
            answer = find_round(itineraries, _SLIGHT_EFFORT)
        return [self.names[train] for train in kept]

    def better_start(self, culprits: Iterable[int]) -> tuple[str, str] | None:
        """A train, and the nearest detector on its first segment from which there is a round."""
        detectors, trains = self.layout.detectors, self.layout.trains
        taken = {train.start for train in trains.values()}
        starts = {self.names[n]: detectors[trains[self.names[n]].start] for n in culprits}
        tries = sorted(
            (abs(detector.at_mm - start.at_mm), name, other)
            for name, start in starts.items()
            for other, detector in detectors.items()
            if detector.segment == start.segment and other not in taken
        )
        moves = ((name, other) for _, name, other in tries[:_STARTS_TRIED])
        return next((move for move in moves if self._runs_from(*move)), None)

    def _runs_from(self, name: str, start: str) -> bool:
        moved = RouteSurvey(started_at(self.layout, {name: start}))
        if moved.interlocking.faults or moved.is_cramped(name) or moved.overhung(name):
            return False
        seen = in_sight(moved.layout, moved.layout.trains[name], start_mark(moved.layout, name))
        answer = find_round(moved.interlocking.itineraries, _SLIGHT_EFFORT)
        return seen and isinstance(answer, Round)

    def is_cramped(self, name: str) -> bool:
        """Whether a train that is placed at its start may be over the next detector."""
        path, mark = self.paths[name], start_mark(self.layout, name)
        return any(
            0 < (each.at_mm - mark.at_mm) % path.lap_mm <= PLACED_FAR_MM for each in path.marks
        )

    def overhung(self, name: str) -> str | None:
        """The first detector after a reversal, if a train at its start is not wholly past it."""
        path, mark = self.paths[name], start_mark(self.layout, name)
        first = next(each for each in path.marks if each.leg == mark.leg)
        rear_mm = mark.at_mm + PLACED_NEAR_MM - self.layout.trains[name].length_mm
        overhangs = path.reversals_mm and rear_mm <= first.at_mm + first.span_mm
        return first.detector if overhangs else None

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
