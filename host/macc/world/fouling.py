"""Where two tracks come so close, at a turnout or a crossing, that only one may have a body."""

from collections import Counter
from collections.abc import Callable, Iterable

from macc.layout.file.network import Site
from macc.world.body import Body
from macc.world.lanes import Cover
from macc.world.station.agenda import Agenda


class Fouling:
    def __init__(
        self,
        tracks: Iterable[Iterable[Site]],
        agenda: Agenda,
        collide: Callable[[int, Body, Body], None],
    ) -> None:
        self._tracks = [
            [Cover(segment, at_mm, at_mm + span_mm) for segment, at_mm, span_mm in sites]
            for sites in tracks
        ]
        self._bodies: list[Counter[Body]] = [Counter(), Counter()]
        self._agenda = agenda
        self._collide = collide

    def sensors_for(self, body: Body) -> list["FouledTrack"]:
        sides = zip(self._tracks, self._bodies, strict=True)
        return [
            FouledTrack(stretches, bodies, body, self._look_soon) for stretches, bodies in sides
        ]

    def _look_soon(self, now_us: int) -> None:
        """By way of the agenda, because a body's motion must not change while it is being swept."""
        if all(bodies.total() for bodies in self._bodies):
            self._agenda.add(now_us, self._look)

    def _look(self, now_us: int) -> None:
        ones, others = (+bodies for bodies in self._bodies)
        for one in ones:
            for other in others:
                if one is not other:
                    self._collide(now_us, one, other)


class FouledTrack:
    """One of the two tracks, as one body meets it."""

    kind = "flank"

    def __init__(
        self,
        stretches: list[Cover],
        bodies: Counter[Body],
        body: Body,
        on_entered: Callable[[int], None],
    ) -> None:
        self.stretches = stretches
        self._bodies = bodies
        self._body = body
        self._on_entered = on_entered

    def cover(self, now_us: int, change: int) -> None:
        self._bodies[self._body] += change
        if change > 0:
            self._on_entered(now_us)
