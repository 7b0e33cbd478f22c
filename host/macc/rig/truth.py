"""What really happened in a run, as the world and its referee know it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from macc.world.channel import Edge
from macc.world.lanes import Cover
from macc.world.referee import Collision, Derailment, Record
from macc.world.world import World

TRACE_US = 100_000


class TraceRow(NamedTuple):
    t_s: float
    train: str
    front_mm: float
    rear_mm: float
    speed_mm_s: float
    covers: tuple[Cover, ...] = ()  # on a network only


class PowerChange(NamedTuple):
    at_s: float
    live: bool


@dataclass(frozen=True)
class Truth:
    duration_s: float
    collisions: list[Collision]
    derailments: list[Derailment]
    min_gap_mm: float | None  # None if no body ever had another ahead of it
    track_power: bool
    trains: dict[str, Record]
    off_track: list[str]  # the trains that are, at the end
    power_changes: list[tuple[int, bool]]  # time in µs, and whether the rails came alive
    functions_heard: list[tuple[int, str, int, bool]]
    # These three stay empty unless the run was recorded.
    trace: list[TraceRow]
    station_commands: list[tuple[int, bytes]]  # each write to the UART, with its time in µs
    edges: list[Edge]

    @property
    def rails_dead_s(self) -> list[float]:
        return [at_us / 1e6 for at_us, live in self.power_changes if not live]


class Recorder:
    def __init__(self, world: World, in_full: bool) -> None:
        self._world = world
        self._trace: list[TraceRow] = []
        self._edges: list[Edge] = []
        if in_full:
            world.station.commands = []
            for channel in world.channels.values():
                channel.edges = self._edges
            world.agenda.add(0, self._sample)

    def truth(self) -> Truth:
        """A copy, which the world's running on does not change."""
        world, referee = self._world, self._world.referee
        referee.judge_all(world.now_us)
        records = {name: referee.records[name] for name in world.trains}
        return Truth(
            duration_s=world.now_us / 1e6,
            collisions=sorted(referee.collisions),
            derailments=[*referee.derailments],
            min_gap_mm=None if referee.min_gap_mm == math.inf else referee.min_gap_mm,
            track_power=world.rails_live,
            trains={
                name: Record(each.distance_mm, [*each.stopped_s], each.last_moved_s, each.rolling)
                for name, each in records.items()
            },
            off_track=[
                n for n, loco in world.trains.items() if loco.body not in world.track.bodies
            ],
            power_changes=[*world.power_changes],
            functions_heard=[*world.functions_heard],
            trace=[*self._trace],
            station_commands=[*(world.station.commands or ())],
            edges=[*self._edges],
        )

    def _sample(self, now_us: int) -> None:
        for body in self._world.track.bodies:
            front_mm, speed_mm_s = body.front_mm(now_us), body.speed_mm_s(now_us)
            covers = tuple(body.covers(now_us)) if self._world.layout.segments else ()
            figures = front_mm, front_mm - body.length_mm, speed_mm_s
            self._trace.append(TraceRow(now_us / 1e6, body.name, *figures, covers))
        self._world.agenda.add(now_us + TRACE_US, self._sample)
