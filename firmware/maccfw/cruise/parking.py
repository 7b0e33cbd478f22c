"""Works out how far each train has to go, for all to end at their start positions."""

from maccfw.compat import TYPE_CHECKING, const
from maccfw.cruise.timetable import NOT_PARKING
from maccfw.track import PLACED_MM

if TYPE_CHECKING:
    from maccfw.cruise.timetable import Timetable
    from maccfw.locate.train import Train
    from maccfw.track import Track

_LEEWAY_MM = const(30)


class Parking:
    def __init__(
        self, trains: list["Train"], track: "Track", timetables: list["Timetable"]
    ) -> None:
        self.planned = False
        self._trains = trains
        self._track = track
        self._timetables = timetables
        self._leaders = [train.leader for train in trains]  # as they stand at their starts
        self._to_pass = [0] * len(trains)

    def is_possible(self) -> bool:
        """Trains cannot overtake, so they must still be in the order of their starts."""
        for train in self._trains:
            ahead = train.follower if self._track.down else train.leader
            if ahead is not self._leaders[train.index]:
                return False
        return True

    def plan(self) -> bool:
        """False on a line, unless every train is on its way up to its start and can stop there."""
        track = self._track
        if track.down:
            return False
        self._count_detectors()
        laps = 0
        for train in self._trains:
            while not self._can_stop(train, self._to_pass[train.index] + laps * track.count):
                if not track.loop:
                    return False
                laps += 1
        for train in self._trains:
            self._timetables[train.index].park(self._to_pass[train.index] + laps * track.count)
        self.planned = True
        return True

    def cancel(self) -> None:
        self.planned = False
        for timetable in self._timetables:
            timetable.park(NOT_PARKING)

    def is_done(self) -> bool:
        for timetable in self._timetables:
            if not timetable.parked:
                return False
        return True

    def _count_detectors(self) -> None:
        """On a loop, each must end as many blocks behind its leader as it starts."""
        track = self._track
        if not track.loop:
            for train in self._trains:
                start = self._timetables[train.index].start
                self._to_pass[train.index] = start - train.position.detector
            return
        train = self._trains[0]
        start = self._timetables[0].start
        to_pass = track.blocks_between(train.position.detector, start)
        for _ in range(len(self._trains)):
            self._to_pass[train.index] = to_pass
            leader = train.leader or train
            to_pass += track.blocks_between(start, self._timetables[leader.index].start)
            to_pass -= track.blocks_between(train.position.detector, leader.position.detector)
            train, start = leader, self._timetables[leader.index].start

    def _can_stop(self, train: "Train", to_pass: int) -> bool:
        if to_pass < 0:
            return False
        track, position = self._track, train.position
        laps = to_pass // track.count
        to_go_mm = track.span_mm(position.detector, self._timetables[train.index].start)
        to_go_mm += laps * track.length_mm + PLACED_MM - position.best_mm
        step = max(train.odometer.step, train.odometer.level >> 16)
        return to_go_mm + _LEEWAY_MM >= 2 * train.profile.stop_mm[step]
