"""Compares belief with truth: each vehicle must lie inside track that is held for its train.

The verdict is that of a look after every cycle, but few cycles need one. A train that is inside
its sections stays so until they change, or until it could have reached their edge at top speed.
"""

from typing import NamedTuple

from macc.layout.sums import overlap_mm, slowest_input_ms
from macc.rig.holdings import Controller, Holdings, Span, joined, margin_mm
from macc.rig.scenario.director import Happening
from macc.world.body import Body
from macc.world.referee import OVERLAP_MM
from macc.world.roughness import ROUGH
from macc.world.station.line import NEVER
from macc.world.world import World

_SEEING_MS = 100  # from a front in both beams to the monitor's knowing, with chatter and debounce
_BY_HAND = ("place", "train.lift")


class Breach(NamedTuple):
    at_s: float
    body: str  # a train, or its tail
    train: str


class BreachCheck:
    def __init__(self, world: World) -> None:
        self.found: dict[str, Breach] = {}  # the first of each body
        self.newest: Controller = None  # a runtime that can show the firmware's objects sets this
        self._world = world
        self._controller: Controller = None  # the one under which the rails last came alive
        self._trains: list[_Watch] = []
        self._holders = self._holders_seen = bytearray()
        self._due_us = NEVER
        self._is_paused = False  # until the rails next come alive

    def see_power(self, live: bool) -> None:
        """What a controller held when it died must do, until its successor powers the rails."""
        if not live or self.newest is None:
            return
        if self._controller is not self.newest:
            self._controller = controller = self.newest
            self._holders = controller.authority.sections.holders
            names = enumerate(self._world.trains)
            self._trains = [_Watch(self._world, controller, *each) for each in names]
        self._look_again(were_carried=self._is_paused)
        self._is_paused = False

    def see_happening(self, happening: Happening) -> None:
        """Any fault or action may change a train's place, length or top speed."""
        by_hand = happening.event.name in _BY_HAND
        self._is_paused |= by_hand and not self._world.rails_live
        self._look_again(were_carried=by_hand)

    def look(self) -> None:
        """Call it after each cycle, and as time passes without any."""
        now_us = self._world.now_us
        changed = self._holders != self._holders_seen
        if now_us < self._due_us and not changed:
            return
        if changed:
            self._holders_seen = bytearray(self._holders)
        self._due_us = NEVER
        for train in () if self._is_paused else self._trains:
            if now_us >= train.due_us or (changed and train.has_other_sections()):
                for body in train.strays(now_us):
                    self._note(now_us, body, train.name)
            self._due_us = min(self._due_us, train.due_us)

    def _look_again(self, were_carried: bool) -> None:
        self._due_us = 0
        for train in self._trains:
            train.due_us = 0
            train.was_mm = None if were_carried else train.was_mm

    def _note(self, now_us: int, body: Body, train: str) -> None:
        controller = self._controller
        is_being_placed = not self._world.rails_live and any(t.placed for t in controller.trains)
        self._is_paused |= is_being_placed or controller.calibration.active
        if not self._is_paused:
            self.found.setdefault(body.name, Breach(now_us / 1e6, body.name, train))


class _Watch:
    """One train, and any tails that it has lost."""

    def __init__(self, world: World, controller: Controller, index: int, name: str) -> None:
        layout, train = world.layout, world.layout.trains[name]
        self.name = name
        self.due_us = 0
        self.was_mm: Span | None = None  # where the train lay at the last look
        _, self._body, self._decoder = world.trains[name]
        self._bodies = world.track.bodies
        self._holdings = Holdings(controller, index, world.paths[name])
        self._overlap_mm = overlap_mm(layout, train)
        downhill = max((abs(hill.factor - 1) for hill in world.hills), default=0)
        self._top_mm_s = max(speed for _, speed in train.profile) * (1 + downhill)
        detectors = layout.detectors.values()
        late_ms = _SEEING_MS + slowest_input_ms(layout) + max(each.on_ms for each in detectors)
        self._unseen_mm = (
            ROUGH.detector_error_mm
            + max(each.span_mm for each in detectors)
            + max(train.unseen_mm)
            + train.max_mm_s * late_ms / 1000
        )
        self._fingerprint: object = None
        self._sections: list[Span] = []
        self._has_backed_out = False

    def has_other_sections(self) -> bool:
        return self._holdings.fingerprint() != self._fingerprint

    def strays(self, now_us: int) -> list[Body]:
        """Those of its bodies that are outside its track. It also sets when to look next."""
        train, lane = self._body, self._body.footing.lane
        if (fingerprint := self._holdings.fingerprint()) != self._fingerprint:
            self._fingerprint = fingerprint
            self._sections = joined(self._holdings.sections(lane), lane)
        self.due_us = NEVER
        strays = []
        for body in self._bodies:
            if body is not train and body.parted_from is not train:
                continue
            ends_mm = body.ends_mm(now_us)
            spare_mm = margin_mm(ends_mm, self._sections, lane) + OVERLAP_MM
            if spare_mm < 0:
                self.due_us = now_us  # it now depends on the monitor, which may change at any time
                if not self._is_held_otherwise(body, ends_mm):
                    strays.append(body)
            elif body is train:
                self._has_backed_out = False
                top_mm_s = max(self._top_mm_s * self._decoder.factor, 1)
                self.due_us = min(self.due_us, now_us + int(spare_mm / top_mm_s * 1e6))
            if body is train:
                self.was_mm = ends_mm
        return strays

    def _is_held_otherwise(self, body: Body, ends_mm: Span) -> bool:
        """By the monitor; or, for a train itself, as overlap: lent ahead, or behind if it backed."""
        lane = body.footing.lane
        spans = [*self._holdings.sections(lane), *self._holdings.record(lane, self._unseen_mm)]

        def is_within(place_mm: Span, held: list[Span]) -> bool:
            return margin_mm(place_mm, joined(held, lane), lane) >= -OVERLAP_MM

        is_held = is_within(ends_mm, spans)
        if body is not self._body:
            return is_held
        if is_held or is_within(ends_mm, [*spans, *self._holdings.borrowed(lane)]):
            self._has_backed_out = False
            return True
        # Where it lay before is still held, so the train left its track, and not the reverse.
        self._has_backed_out |= self.was_mm is not None and is_within(self.was_mm, spans)
        down_mm, up_mm = (self._overlap_mm, 0)[:: self._holdings.way(lane)]
        widened = [(low_mm - down_mm, high_mm + up_mm) for low_mm, high_mm in spans]
        return self._has_backed_out and is_within(ends_mm, widened)
