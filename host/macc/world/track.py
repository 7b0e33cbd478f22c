"""The bodies on the track. Every change to one passes here, so sensors and referee see it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from macc.layout.file.network import Network, Run
from macc.world.body import OVERLAP_MM, Body
from macc.world.fouling import Fouling
from macc.world.lanes import Cover, Lanes
from macc.world.referee import Referee
from macc.world.station.agenda import Agenda
from macc.world.sweep import Sensor, Sweep
from macc.world.turnouts import Turnout


class Track:
    def __init__(
        self,
        network: Network,
        sensors: Iterable[Sensor],
        agenda: Agenda,
        turnouts: Mapping[str, Turnout] | None = None,
    ) -> None:
        self.bodies: list[Body] = []
        self.sensors = list(sensors)  # add any more before the first body is enrolled
        self._network = network
        self._agenda = agenda
        self._sweeps: dict[Body, Sweep] = {}
        self._turnouts = turnouts or {}
        self._lies = {name: turnout.lie for name, turnout in self._turnouts.items()}
        self.lanes = Lanes(network.lengths_mm, self._joins())
        legs = {
            run: name
            for name, each in network.turnouts.items()
            for run in (each.toe, each.closed, each.thrown)
        }
        self.referee = Referee(agenda, self._wreck, legs)
        self._foulings = [
            Fouling(network.fouled(name), agenda, self.referee.foul)
            for name in (*network.turnouts, *network.crossings)
        ]
        for name, turnout in self._turnouts.items():
            turnout.on_change = partial(self._follow_blades, name)

    def enrol(self, body: Body, own_sensors: Iterable[Sensor] = ()) -> None:
        """From now on it is swept whenever it is on the track."""
        fouled = (each for fouling in self._foulings for each in fouling.sensors_for(body))
        self._sweeps[body] = Sweep(body, [*self.sensors, *own_sensors, *fouled], self._agenda)

    def move(self, body: Body, now_us: int, speed_mm_s: float, accel_mm_s2: float) -> None:
        if body.wrecked:
            speed_mm_s = accel_mm_s2 = 0.0
        unchanged = accel_mm_s2 == body.accel_mm_s2 == 0 and speed_mm_s == body.from_mm_s
        if unchanged or body not in self.bodies:
            return
        self.referee.judge(now_us, body)
        was_heading = body.heading
        body.begin_piece(now_us, speed_mm_s, accel_mm_s2)
        self.referee.moved(now_us, body, was_heading)
        self._sweeps[body].plan(now_us)

    def soil(self, body: Body, now_us: int, change: int) -> None:
        """Dirt comes between its wheels and the rails, with 1, or goes, with -1."""
        body.dirt += change
        if body.fittings.get("current"):
            self._sweeps[body].survey(now_us, on_track=body in self.bodies)

    def when_reaches(
        self, body: Body, now_us: int, stretches: list[Cover], action: Callable[[int], None]
    ) -> None:
        self._sweeps[body].when_reaches(now_us, stretches, action)

    def blades_under(self, bodies: Iterable[Body], now_us: int) -> dict[str, bool]:
        """The turnouts that these bodies stand across, and whether they do so by the thrown leg."""
        return {
            name: lie
            for body in bodies
            for name, lie in self._lies.items()
            if lie is not None and self._stands_across(body, name, now_us)
        }

    def lay_as_blades_lie(self, now_us: int, standing: Iterable[Body]) -> None:
        """Call it while rearranging. Under a standing body, the track stays joined as it was."""
        lies = {name: turnout.lie for name, turnout in self._turnouts.items()}
        lies |= self.blades_under(standing, now_us)
        if lies != self._lies:
            self._lies = lies
            self._lay(now_us, self._joins())

    def rejoin(self, now_us: int, joins: Mapping[Run, Run]) -> None:
        """These are the joins from now. Only the bodies whose lanes change are surveyed again."""
        self.referee.judge_all(now_us)
        for body in self._lay(now_us, joins):
            self._sweeps[body].survey(now_us, on_track=body in self.bodies)
        self.referee.line_up(now_us, self.bodies)

    @contextmanager
    def rearranging(self, now_us: int) -> Iterator[list[Body]]:
        """Within this, bodies may be added, removed, cut or put elsewhere, and sensors moved."""
        self.referee.judge_all(now_us)
        yield self.bodies
        for body in self.bodies:
            if body not in self._sweeps:
                self.enrol(body)
        self.lay_as_blades_lie(now_us, self.bodies)  # a wreck may have been taken off some
        # The newest first: a tail covers its sensors before its train lets go of them.
        for body, sweep in reversed(self._sweeps.items()):
            sweep.survey(now_us, on_track=body in self.bodies)
        self.referee.line_up(now_us, self.bodies)

    def _follow_blades(self, name: str, now_us: int) -> None:
        """A body that they derail still lies across them, so there the track stays as it was."""
        across = [body for body in self.bodies if self._stands_across(body, name, now_us)]
        for body in across:
            self.referee.derail(now_us, body, name)
        if not across:
            self._lies[name] = self._turnouts[name].lie
            self.rejoin(now_us, self._joins())

    def _stands_across(self, body: Body, turnout: str, now_us: int) -> bool:
        toe, lane = self._network.turnouts[turnout].toe, body.footing.lane
        if self._lies[turnout] is None or toe.segment not in lane:
            return False
        at_mm = 0 if toe.up else self._network.lengths_mm[toe.segment]
        inside_mm = (lane.along_mm(toe.segment, at_mm) - body.ends_mm(now_us)[0]) % lane.lap_mm
        return OVERLAP_MM < inside_mm < body.length_mm - OVERLAP_MM

    def _joins(self) -> dict[Run, Run]:
        joins = dict(self._network.joins_when([name for name, lie in self._lies.items() if lie]))
        for name, lie in self._lies.items():
            if lie is None:
                junction = self._network.turnouts[name]
                del joins[junction.toe.reversed()], joins[junction.closed.reversed()]
        return joins

    def _lay(self, now_us: int, joins: Mapping[Run, Run]) -> list[Body]:
        """Each body keeps the place under its middle. Returns those that are on a new lane."""
        self.lanes = Lanes(self._network.lengths_mm, joins, self.lanes)
        changed = []
        for body in self._sweeps:  # a lifted one too, for it may be put back
            footing, middle_mm = body.footing, body.front_mm(now_us) - body.length_mm / 2
            segment, at_mm = footing.lane.place(footing.along_mm(middle_mm))
            if self.lanes.of[segment] is not footing.lane:
                run = Run(segment, footing.facing(segment) > 0)
                body.footing = self.lanes.footing(run, at_mm, middle_mm)
                changed.append(body)
        return changed

    def _wreck(self, now_us: int, body: Body) -> None:
        body.wrecked = True
        self.move(body, now_us, 0.0, 0.0)
