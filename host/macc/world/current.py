"""A current detector: it sees pickups on the rails that it watches, while those are live."""

import math
from collections.abc import Callable
from typing import Literal

from macc.world.channel import Channel, Wire
from macc.world.lanes import Cover
from macc.world.station.agenda import Agenda

# Dirt leaves a report alone for this long, since `on_ms` is the most that an arrival is late.
STEADY_US = 100_000

DeadReading = Literal["free", "occupied", "frozen"]
DEAD_READINGS: tuple[DeadReading, ...] = ("free", "occupied", "frozen")


class CurrentChannel(Channel):
    kind = "current"

    def __init__(
        self,
        name: str,
        watched: list[Cover],
        dead_reading: DeadReading,
        occupied_high: bool,
        wire: Wire,
        agenda: Agenda,
    ) -> None:
        self.dead_reading = dead_reading
        self._live = True
        self._drawn_from = False  # whether pickups are on its rails
        self._glitch_ends_us = -math.inf
        super().__init__(name, watched[0].segment, watched[0].from_mm, occupied_high, wire, agenda)
        self.designed = watched
        self.least_pulse_us = STEADY_US
        self.set_live(0, False)

    def set_live(self, now_us: int, live: bool) -> None:
        """It takes its dead reading at once, and leaves that only after its usual delays."""
        self._live = live
        if live:
            super()._see(now_us, self._drawn_from)
        else:
            frozen = self.dead_reading == "frozen"
            self._start_from(now_us, self._held if frozen else self.dead_reading == "occupied")

    def drop_out(self, now_us: int, for_us: int) -> bool:
        """It reads free for a moment under a train. False if it cannot now."""
        is_steady = self._held and now_us >= self._held_since_us + STEADY_US
        return self._covered and is_steady and self._glitch(now_us, for_us)

    def blip(self, now_us: int, for_us: int) -> bool:
        """It reads occupied for a moment, with no pickup on its rails. False if it cannot now."""
        return not (self._covered or self._held) and self._glitch(now_us, for_us)

    def _glitch(self, now_us: int, for_us: int) -> bool:
        """Two never run together, or they would last longer than the rough railway says."""
        if not self._live or now_us < self._glitch_ends_us + STEADY_US:
            return False

        def recover(at_us: int) -> None:
            self._seen = self._held
            self.report(at_us)

        self._glitch_ends_us = now_us + for_us
        self._seen = not self._held
        self.report(now_us)
        self._agenda.add(now_us + for_us, recover)
        return True

    def _see(self, now_us: int, covered: bool) -> None:
        self._drawn_from = covered
        if self._live:
            super()._see(now_us, covered)


class RailGaps:
    """The insulated joints at the ends of a current detector's rails, which a wheel can bridge."""

    kind = "axles"

    def __init__(self, channel: CurrentChannel, on_bridged: Callable[[int], None]) -> None:
        self._channel = channel
        self._on_bridged = on_bridged

    @property
    def stretches(self) -> list[Cover]:
        watched = self._channel.stretches
        return [Cover(segment, mm, mm) for segment, *ends_mm in watched for mm in ends_mm]

    def cover(self, now_us: int, change: int) -> None:
        if change > 0:
            self._on_bridged(now_us)
