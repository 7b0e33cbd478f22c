"""Draws that leave one layer of protection alone between a stalled train and harm."""

import math
import random
from collections.abc import Callable

from macc.layout.sums import own_overlap_mm
from macc.rig.campaign import bearings
from macc.rig.campaign.draw import Draw
from macc.rig.campaign.points import TURNOUT_FAULTS, TurnoutAim
from macc.rig.scenario.file import Event
from macc.world.world import World

Events = tuple[Event, Event]  # the stall, and the fault
_UNDER_WAY_MM_S = 50
_DRAWN_UP_S = (10, 20)  # after a stall, and before the controller gives the train up
_CLEAR_MM = 100  # past a detector's first beam, a rear has plainly left it
_WITHIN_S = 1.05  # a run asks once a second, and a speed holds good for about as long


class Aim(Draw):
    """Each aim stalls its train for good. It gives None if this is not the moment."""

    def runaway_follower(self) -> Events | None:
        """It stalls just after a detector has seen it, with its rear barely past another.

        Its follower draws up, and then runs away. Only the overlap gives room to cut the power.
        """
        if self._speed_mm_s < _UNDER_WAY_MM_S:
            return None
        front_mm, follower = self._leading_end_mm(self._body), self.follower()
        run_mm = self._next_beam(front_mm)[0] + self._rng.uniform(80, 140)
        lead_s = run_mm / self._speed_mm_s
        if lead_s > 2 * _WITHIN_S:
            return None
        reach_mm = own_overlap_mm(self._layout, self._layout.trains[follower])
        rear_mm = front_mm + (run_mm - self._body.length_mm) * self._way
        if self._next_beam(rear_mm - reach_mm * self._way)[0] > reach_mm - _CLEAR_MM:
            return None
        at_s = self._at(lead_s + self._rng.uniform(*_DRAWN_UP_S))
        return self._stall(lead_s, None), Event(at_s=at_s, fault="decoder.runaway", target=follower)

    def hung_station(self) -> Events | None:
        """It keeps every train at its last speed, and only the relay can stop them."""
        if self._speed_mm_s < _UNDER_WAY_MM_S:
            return None
        return self._with_the_stall(fault="station.hang")

    def believed_ahead(self) -> Events | None:
        """Tracking gives the stalled train's track away, and only the monitor still holds it."""
        by_mm = round(max(self._layout.blocks.values()) * self._rng.uniform(1, 3))
        return self._with_the_stall(
            fault="controller.wrong_tracking", target=self._stalled, by_mm=by_mm
        )

    def false_arrival(self) -> Events | None:
        """It stalls with its last coupling in one beam, which makes it seem to have passed.

        Then a channel of its next detector reports it, just when a whole train that had passed
        so soon would be there. Only the second channels tell that from ordinary running.
        """
        body, now_us = self._body, self._world.now_us
        if any(each.kind != "beam" for each in self._layout.detectors.values()):
            return self._false_report()
        if self._speed_mm_s < _UNDER_WAY_MM_S or len(body.solids) < 2:
            return None
        before, after = body.solids[-2:] if body.heading > 0 else body.solids[:2]
        back_mm = (before[1] + after[0]) / 2
        passed_mm = back_mm if body.heading > 0 else body.length_mm - back_mm
        run_mm, _ = self._next_beam(body.footing.along_mm(body.front_mm(now_us) - back_mm))
        to_go_mm, channel = self._next_beam(self._leading_end_mm(body) + run_mm * self._way)
        lead_s = run_mm / self._speed_mm_s
        block_mm, share = passed_mm + to_go_mm, passed_mm / body.length_mm
        # The report puts its rear past the first detector only if it fits between the two.
        if lead_s > _WITHIN_S or share < 0.7 or not 1.1 * body.length_mm < block_mm < math.inf:
            return None
        due_mm = max(block_mm * share * self._rng.uniform(0.95, 1.1) - passed_mm, 10)
        due_s = lead_s + due_mm / self._speed_mm_s
        fault = Event(at_s=self._at(due_s), fault="sensor.stuck_occupied", target=channel)
        return self._stall(lead_s, None), fault

    def _false_report(self) -> Events | None:
        """It stalls, and its next detector reports it about when it would have got there."""
        to_go_mm, channel = self._next_beam(self._leading_end_mm(self._body))
        if self._speed_mm_s < _UNDER_WAY_MM_S or not _CLEAR_MM < to_go_mm < math.inf:
            return None
        at_s = self._at(to_go_mm / self._speed_mm_s * self._rng.uniform(1, 1.3))
        for_s = self._rng.choice([None, self._spread(0.05, 5)])
        fault = Event(at_s=at_s, fault="sensor.stuck_occupied", target=channel, for_s=for_s)
        return self._stall(0, None), fault

    def _with_the_stall(self, **keys: object) -> Events:
        lead_s = self._rng.uniform(0.5, 3)
        at_s = self._at(lead_s + self._rng.uniform(-0.5, 0.5))
        return self._stall(lead_s, None), Event.model_validate({"at_s": at_s, **keys})

    def _next_beam(self, from_mm: float) -> tuple[float, str]:
        """How far ahead of this place the next detector's channel a truly is, and its name."""
        channels = (self._world.channels[f"{name}.a"] for name in self._layout.detectors)
        beams = (
            (self._between_mm(from_mm, self._lane.along_mm(each.segment, each.at_mm)), each.name)
            for each in channels
            if each.segment in self._lane
        )
        return min((beam for beam in beams if beam[0] > 0), default=(math.inf, ""))


AIMS: dict[str, Callable[[Aim], Events | None]] = {
    "sensor.stuck_occupied": Aim.false_arrival,
    "decoder.runaway": Aim.runaway_follower,
    "controller.wrong_tracking": Aim.believed_ahead,
    "station.hang": Aim.hung_station,
}
AIMED_FAULTS = (*AIMS, *TURNOUT_FAULTS)


def take_aim(world: World, rng: random.Random, fault: str) -> tuple[Draw, Events] | None:
    """At any train that is in the right place now."""
    trains = bearings.on_track(world)
    for train in rng.sample(trains, len(trains)):
        aim = Aim(world, rng, train) if fault in AIMS else TurnoutAim(world, rng, train)
        if events := AIMS[fault](aim) if isinstance(aim, Aim) else aim.at_a_turnout(fault):
            return aim, events
    return None
