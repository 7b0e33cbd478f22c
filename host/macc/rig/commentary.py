"""What an onlooker sees of trains on a network, told as it happens."""

from collections.abc import Callable
from itertools import combinations

from macc.rig.bench import Bench
from macc.world.lanes import Cover

_LOOK_US = 200_000
_MOVING_MM_S = 5


class Commentary:
    """`side_by_side` names two segments that run between the same turnouts, the same way round."""

    def __init__(self, side_by_side: tuple[str, str], say: Callable[[float, str], None]) -> None:
        self.passings = 0
        self._side_by_side = set(side_by_side)
        self._say = say
        self._due_us = 0
        self._seen: dict[tuple[str, ...], object] = {}

    def look(self, bench: Bench) -> None:
        world = bench.world
        if world.now_us < self._due_us:
            return
        self._due_us, now_s = world.now_us + _LOOK_US, world.now_us / 1e6
        for name, turnout in world.turnouts.items():
            if self._has_changed(("turnout", name), turnout.bound_thrown):
                leg = "thrown" if turnout.bound_thrown else "closed"
                self._say(now_s, f"Turnout {name} moves to {leg}")
        covers = {body.name: under for body, under in world.covers().items()}
        for body in world.track.bodies:
            name, speed_mm_s = body.name, body.speed_mm_s(world.now_us)
            under = covers[name]
            if len(under) == 1 and self._has_changed(("segment", name), under[0].segment):
                self._say(now_s, f"{name} is in {under[0].segment}")
            if abs(speed_mm_s) > _MOVING_MM_S and self._has_changed(("way", name), speed_mm_s > 0):
                self._say(now_s, f"{name} turns back")
        for one, other in combinations(covers, 2):
            is_abreast = self._are_abreast(covers[one], covers[other])
            if self._has_changed(("abreast", one, other), is_abreast) and is_abreast:
                self.passings += 1
                self._say(now_s, f"{one} and {other} pass each other")

    def _has_changed(self, what: tuple[str, ...], now: object) -> bool:
        """The first sight is no change."""
        before, self._seen[what] = self._seen.get(what, now), now
        return before != now

    def _are_abreast(self, one: list[Cover], other: list[Cover]) -> bool:
        return any(
            {a.segment, b.segment} == self._side_by_side
            and a.from_mm < b.to_mm
            and b.from_mm < a.to_mm
            for a in one
            for b in other
        )
