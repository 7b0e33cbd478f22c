"""Draws a stall and one further fault. It looks at where the trains are, to aim where it hurts."""

import math
import random
from collections.abc import Callable
from typing import Any

from macc.layout.file.model import TOP_STEP, Layout
from macc.rig.campaign import bearings
from macc.rig.campaign.limits import NOTICED_TAIL
from macc.rig.scenario.catalogue import FAULTS, targets
from macc.rig.scenario.file import Event
from macc.rig.scenario.reality import Reality
from macc.world.body import Body
from macc.world.station import VERSIONS
from macc.world.station.locos import SLOTS
from macc.world.world import World

SHORT_STALL_S = 5
_AIMED = 0.8  # the share of targets that are chosen for danger; the rest are anywhere
_EARLIEST_S = 0.001  # after the moment of drawing


def kinds_for(layout: Layout) -> list[str]:
    """Every fault of the table that this layout has a target for."""
    return [
        name for name, kind in FAULTS.items() if not kind.target or targets(layout, kind.target)
    ]


def draw_station(layout: Layout, seed: int) -> Reality:
    """Any supported version, and in one run of three a table with other people's locos in it."""
    rng = random.Random(f"station {seed}")
    others = rng.randint(1, SLOTS - len(layout.trains)) if rng.random() < 1 / 3 else 0
    return Reality(station=rng.choice(list(VERSIONS)), other_locos=others)


class Draw:
    def __init__(self, world: World, rng: random.Random, stalled: str | None = None) -> None:
        self._world = world
        self._layout = world.layout
        self._rng = rng
        self._now_s = world.now_us / 1e6
        self._stalled = stalled or rng.choice(bearings.on_track(world))
        self._body = body = world.trains[self._stalled].body
        self._lane = body.footing.lane
        self._way = body.heading * body.footing.sign  # in which it runs along its lane
        self._speed_mm_s = abs(body.speed_mm_s(world.now_us))
        self._lead_s = self._lead()

    def events(self, fault: str) -> tuple[Event, Event]:
        """The stall, and then the fault."""
        if fault == "train.uncouple":
            return self._lost_tail()
        return self._stall(self._lead_s, self._stall_s(lasting_share=0.65)), self.fault(fault)

    def fault(self, name: str) -> Event:
        rng = self._rng
        keys: dict[str, Any] = {"at_s": self._at(self._fault_lead()), "target": self._target(name)}
        for parameter in FAULTS[name].parameters:
            keys[parameter] = self._parameter(name, parameter, keys["target"])
        if FAULTS[name].lasts and rng.random() < 0.3:
            keys["for_s"] = self._spread(0.02, 20)
        if name.startswith("sensor.") and rng.random() < 0.35:
            keys |= self._under_a_train(keys["target"])
        return Event(fault=name, **keys)

    def _stall(self, lead_s: float, for_s: float | None) -> Event:
        return Event(at_s=self._at(lead_s), fault="train.stall", target=self._stalled, for_s=for_s)

    def _stall_s(self, lasting_share: float) -> float | None:
        rng = self._rng
        return None if rng.random() < lasting_share else round(rng.uniform(0.2, SHORT_STALL_S), 3)

    def _lost_tail(self) -> tuple[Event, Event]:
        """A tail is in danger only while trains run. So the stall is short, or comes much later."""
        rng, parting = self._rng, self.fault("train.uncouple")
        parting_s = parting.at_s - self._now_s
        if rng.random() < 0.2:
            return self._stall(parting_s + rng.uniform(10, 30), None), parting
        if parting.target != self._stalled or self._speed_mm_s < 20 or rng.random() < 0.4:
            return self._stall(self._lead_s, self._stall_s(lasting_share=0)), parting
        # Within a block of the parting, and for about as long as the tail would take to pass.
        run_mm = rng.uniform(0, max(self._layout.blocks.values()))
        for_s = (parting.tail_mm or 0) / self._speed_mm_s * rng.uniform(0.2, 1.2)
        for_s = round(min(max(for_s, 0.05), SHORT_STALL_S), 3)
        return self._stall(parting_s + run_mm / self._speed_mm_s, for_s), parting

    def _at(self, lead_s: float) -> float:
        return round(self._now_s + max(lead_s, _EARLIEST_S), 3)

    def _spread(self, low: float, high: float) -> float:
        """Each decade is as likely as the next."""
        return float(f"{math.exp(self._rng.uniform(math.log(low), math.log(high))):.3g}")

    def _lead(self) -> float:
        """How soon it stalls: often with one end at a detector, where evidence is least clear."""
        rng = self._rng
        if self._speed_mm_s > 20 and rng.random() < 0.4:
            end_mm = rng.choice([0, self._body.length_mm])
            ahead = (self._ahead_mm(name) + end_mm for name in self._layout.detectors)
            if reached := sorted(each for each in ahead if 0 < each < math.inf)[:3]:
                return max(0, rng.choice(reached) + rng.uniform(-60, 100)) / self._speed_mm_s
        return rng.uniform(0, 8)

    def _fault_lead(self) -> float:
        rng = self._rng
        if self._now_s == 0 and rng.random() < 0.6:
            return 0  # it was there before the start
        before, together = rng.uniform(0, self._lead_s), self._lead_s + rng.uniform(-0.5, 0.5)
        after = self._lead_s + rng.triangular(0, 14, 0)
        return rng.choices([before, together, after], [35, 20, 45])[0]

    def _leading_end_mm(self, body: Body) -> float:
        """On the lane: the end that would lead if it ran the stalled train's way."""
        return body.ends_mm(self._world.now_us)[self._way > 0]

    def _between_mm(self, from_mm: float, to_mm: float) -> float:
        """In the direction of travel, and by the shorter way where there are two."""
        return self._lane.shorter_way_mm((to_mm - from_mm) * self._way)

    def _ahead_mm(self, detector: str) -> float:
        """Of the stalled train. It is infinite if the track does not lead there."""
        if self._layout.segments:
            return bearings.ahead_mm(self._world, self._stalled, detector)
        segment, at_mm, _ = self._world.network.detectors[detector]
        if segment not in self._lane:
            return math.inf
        to_mm = self._lane.along_mm(segment, at_mm)
        return self._between_mm(self._leading_end_mm(self._body), to_mm)

    def follower(self) -> str:
        """The next train behind. The last before a buffer has the first, which it will meet.

        On a network it is mostly the next that is bound for the same track, from whichever side.
        """
        if self._layout.segments:
            threats = bearings.threats_to(self._world, self._stalled) or [self._stalled]
            return threats[0] if self._rng.random() < _AIMED else self._rng.choice(threats)

        def behind_mm(train: str) -> float:
            body = self._world.trains[train].body
            if body.footing.lane is not self._lane:
                return math.inf
            gap_mm = self._between_mm(*map(self._leading_end_mm, (body, self._body)))
            return gap_mm % self._lane.length_mm or math.inf

        return min(bearings.on_track(self._world), key=behind_mm)

    def detector(self) -> str:
        """Mostly one that the stalled train covers, or that guards its rear."""
        block_mm = max(self._layout.blocks.values())
        run_mm = self._speed_mm_s * self._lead_s
        low_mm = run_mm - self._body.length_mm - 2.5 * block_mm
        everywhere = list(self._layout.detectors)
        near = [d for d in everywhere if low_mm < self._ahead_mm(d) < run_mm + 300]
        return self._rng.choice(near if near and self._rng.random() < _AIMED else everywhere)

    def _target(self, name: str) -> str | None:
        rng, target = self._rng, FAULTS[name].target
        if target is None:
            return None
        if target == "detector":
            return self.detector()
        if target == "channel":
            detector, side = self.detector(), rng.choice(["", "", "a", "b"])
            sides = self._layout.detectors[detector].channels
            return f"{detector}.{side if side in sides else 'a'}" if side else detector
        if target == "train" and rng.random() < _AIMED:
            from_ahead = name in ("train.uncouple", "train.lift", "controller.wrong_tracking")
            stalled_share = 0.5 if from_ahead else 0.3 if name == "decoder.reversed" else 0.1
            return self._stalled if rng.random() < stalled_share else self.follower()
        on_track = bearings.on_track(self._world)
        return rng.choice(on_track if target == "train" else targets(self._layout, target))

    def _under_a_train(self, target: str) -> dict[str, Any]:
        """Time a detector's fault by the next train to reach it, if one will before the stall."""
        detector = target if target in self._layout.detectors else target[:-2]
        if not 0 < self._ahead_mm(detector) < self._speed_mm_s * self._lead_s:
            return {}
        delay_s = round(self._rng.uniform(0, self._body.length_mm / self._speed_mm_s), 3)
        return {"at_s": self._at(0), "when": f"{self._stalled}@{detector}", "delay_s": delay_s}

    def _parameter(self, name: str, parameter: str, target: str) -> object:
        rng = self._rng
        farthest_mm = 400 if name == "sensor.moved" else self._layout.track.length_mm / 2
        draws: dict[str, Callable[[], object]] = {
            "pulse_ms": lambda: self._spread(1, 300),
            "per_s": lambda: self._spread(0.2, 15),
            "delay_ms": lambda: self._spread(20, 5000),
            "by_mm": lambda: rng.choice([-1, 1]) * self._spread(20, farthest_mm),
            "other": lambda: self._other_detector(target),
            "byte_error_rate": lambda: self._spread(0.0005, 0.3),
            "step": lambda: rng.choice([TOP_STEP, rng.randint(0, TOP_STEP)]),
            "count": lambda: round(self._spread(1, 30)),
            "tail_mm": lambda: self._tail_mm(target),
            "factor": lambda: self._spread(0.4, 2),
        }
        return draws[parameter]()

    def _tail_mm(self, train: str) -> int:
        """Often only just enough that it must be noticed."""
        rng = self._rng
        shares = (NOTICED_TAIL, NOTICED_TAIL + 0.1) if rng.random() < 0.4 else (0.05, 0.9)
        return math.ceil(self._layout.trains[train].length_mm * rng.uniform(*shares))

    def _other_detector(self, target: str) -> str:
        names = list(self._layout.detectors)
        index = names.index(target)
        neighbours = [names[index - 1], names[(index + 1) % len(names)]]
        others = neighbours if self._rng.random() < 0.6 else names[:index] + names[index + 1 :]
        return self._rng.choice(others)
