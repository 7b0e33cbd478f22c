"""Draws that put a turnout's fault in the way of a train, with another stalled near it."""

import math

from macc.layout.file.network import Site
from macc.layout.path import Mark, Passage, Path
from macc.rig.campaign import bearings
from macc.rig.campaign.draw import Draw
from macc.rig.scenario.catalogue import FAULTS
from macc.rig.scenario.file import Event

TURNOUT_FAULTS = [name for name, kind in FAULTS.items() if kind.target == "turnout"]
Keys = dict[str, object]


class TurnoutAim(Draw):
    """Its train is the one that is about to pass the turnout."""

    def at_a_turnout(self, fault: str) -> tuple[Event, Event] | None:
        """The stall and the fault; or None if this is not the moment."""
        world, rng, path = self._world, self._rng, self._path
        here_mm = bearings.leading_end_mm(world, self._stalled)
        if math.isnan(here_mm):
            return None
        coming = sorted(path.passages, key=lambda each: (each.at_mm - here_mm) % path.lap_mm)[:3]
        leads_the_way = fault != "turnout.foreign" and rng.random() < 0.5
        if leads_the_way:
            coming = [each for each in coming if each.facing and self._marks_on_leg(each)][:1]
        elif fault != "turnout.foreign":  # the others do harm only if it has yet to move
            coming = [p for p in coming if world.turnouts[p.turnout].bound_thrown != p.thrown]
        if not coming:
            return None
        passage = rng.choices(coming, [3 if each.facing else 1 for each in coming])[0]
        if leads_the_way:
            stall, timing = self._block_the_leg(passage)
        else:
            stall = self._stall_another(passage, here_mm)
            is_sudden = fault == "turnout.foreign"
            timing = self._before(passage, here_mm, rng.choice([1, 1, 2])) if is_sudden else {}
        keys: Keys = {"at_s": self._at(0), "fault": fault, "target": passage.turnout, **timing}
        if fault == "turnout.slow":
            keys["delay_ms"] = self._spread(200, 20_000)
        return stall, Event.model_validate(keys)

    @property
    def _path(self) -> Path:
        return self._world.paths[self._stalled]

    def _block_the_leg(self, passage: Passage) -> tuple[Event, Keys]:
        """It stalls with its rear barely past a detector, and the blades stay set behind it."""
        marks = self._marks_on_leg(passage)
        front_mm = self._rng.choice(marks).at_mm + self._body.length_mm + self._rng.uniform(50, 200)
        back_mm, detector = self._marks_before(front_mm)[0]
        stall = self._stall(0, None).model_copy(update=self._when(detector, back_mm))
        return stall, self._when(marks[0].detector, 0)

    def _stall_another(self, passage: Passage, here_mm: float) -> Event:
        """Mostly the one that is on the other leg, or will be there soonest."""
        world, rng = self._world, self._rng
        others = [each for each in bearings.on_track(world) if each != self._stalled]
        others = others or [self._stalled]
        leg = self._leg(passage.turnout, not passage.thrown)
        nearest = min(others, key=lambda each: self._run_to_mm(each, leg))
        keys: Keys = {"target": nearest if rng.random() < 0.7 else rng.choice(others)}
        keys |= self._before(passage, here_mm, rng.randint(1, 3))
        return self._stall(0, self._stall_s(lasting_share=0.5)).model_copy(update=keys)

    def _before(self, passage: Passage, here_mm: float, marks: int) -> Keys:
        """Time an event between one of the last detectors and the turnout, or just after."""
        run_mm = (passage.at_mm - here_mm) % self._path.lap_mm
        back_mm, detector = self._marks_before(passage.at_mm)[:marks][-1]
        keys = self._when(detector, self._rng.uniform(0, 1.2) * min(back_mm, run_mm))
        return keys if back_mm < run_mm else {"delay_s": keys["delay_s"]}

    def _when(self, detector: str, past_mm: float) -> Keys:
        delay_s = round(past_mm / self._layout.trains[self._stalled].cruise_mm_s, 3)
        return {"when": f"{self._stalled}@{detector}", "delay_s": delay_s}

    def _marks_before(self, at_mm: float) -> list[tuple[float, str]]:
        """How far back each detector is from this place on its path; the nearest first."""
        path = self._path
        return sorted(((at_mm - mark.at_mm) % path.lap_mm, mark.detector) for mark in path.marks)

    def _marks_on_leg(self, passage: Passage) -> list[Mark]:
        path = self._path
        beyond = next(e for e in path.stretches if e.from_mm == passage.at_mm % path.lap_mm)
        return [mark for mark in path.marks if mark.stretch == beyond]

    def _leg(self, turnout: str, thrown: bool) -> str:
        junction = self._world.network.turnouts[turnout]
        return (junction.thrown if thrown else junction.closed).segment

    def _run_to_mm(self, train: str, segment: str) -> float:
        world = self._world
        if any(each.segment == segment for each in world.trains[train].body.covers(world.now_us)):
            return 0
        whole = Site(segment, 0, world.network.lengths_mm[segment])
        return bearings.run_to_mm(world, train, [whole])
