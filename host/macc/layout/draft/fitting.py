"""Fits a random layout with detectors of any kind, and its trains with what those detectors see."""

import math
import random
from typing import Any

import tomlkit

from macc.layout.check.risks import protection_of
from macc.layout.check.rules.kinds import IN_ORDER_MM, MAGNET_MM_S
from macc.layout.draft.wiring import most_on, standard
from macc.layout.file.model import Train
from macc.layout.file.risks import BACKWARD_RUNAWAYS, LOST_CARS, RISKS
from macc.layout.read import parse_layout
from macc.layout.sums import CUT_MS

Document = dict[str, Any]

KINDS = ("beam", "infrared", "current", "magnet")  # infrared is a lone beam that is slow to clear
_BEAMS_MM = 40


class Kit:
    """One owner's detectors, and trains to suit them. `kind` is one of KINDS, or "mixed"."""

    def __init__(self, rng: random.Random, kind: str, trains: list[Train]) -> None:
        self._rng = rng
        self.kinds = rng.sample(KINDS, rng.randint(2, 4)) if kind == "mixed" else [kind]
        self._on_ms = rng.choice([0, 100, 250, 250]) if "current" in self.kinds else 0
        self._off_ms = {
            "current": rng.choice([100, 500, 2000, 3500]),
            "infrared": rng.choice([300, 1000, 2000]),
        }
        self._watched_share = rng.choice([1, 1, 1, 0.6])
        self._last_cars_draw = rng.random() < 0.4
        self.trains = [self._equipped(train) for train in trains]

    def overlap_mm(self, reversing: bool) -> int:
        """At least as long as any that the check will ask for."""
        runs_mm = (
            each.top_mm_s
            * (1 + each.speed_tolerance)
            * (each.run_on_s + (CUT_MS + self._on_ms) / 1000)
            for each in self.trains
        )
        return math.ceil(max(runs_mm)) + 1 + _BEAMS_MM + self.nose_mm(reversing)

    def nose_mm(self, reversing: bool) -> int:
        """The most of any train that goes by before a detector sees it."""
        kinds = [kind.replace("infrared", "beam") for kind in self.kinds]
        seen = [(each, *each.seen_by(kind)) for each in self.trains for kind in kinds]
        return max(max(first, reversing * (each.length_mm - last)) for each, first, last in seen)

    def least_block_mm(self, reversing: bool) -> int:
        """Long enough for unlike neighbours to see every train in their order."""
        mixed_mm = self.nose_mm(reversing) if len(self.kinds) > 1 else 0
        return mixed_mm + IN_ORDER_MM + _BEAMS_MM

    def detector(self, at_mm: int, next_mm: int) -> Document:
        """Its table, with `b` for a second channel, and no pins yet."""
        match kind := self._rng.choice(self.kinds):
            case "beam":
                return {"at_mm": at_mm, "b": ""}
            case "infrared":
                return {"at_mm": at_mm, "occupied": "low", "off_ms": self._off_ms[kind]}
            case "magnet":
                return {"at_mm": at_mm, "kind": kind, "occupied": "low"}
        # On the way back, the next detector must still come first.
        to_mm = next_mm - (IN_ORDER_MM if len(self.kinds) > 1 else 0)
        to_mm = min(to_mm, at_mm + max(350, round((to_mm - at_mm) * self._watched_share)))
        delays = {"on_ms": self._on_ms, "off_ms": self._off_ms[kind]}
        return {"at_mm": at_mm, "to_mm": to_mm, "kind": kind, "occupied": "low", **delays}

    def _equipped(self, train: Train) -> Train:
        rng, table = self._rng, train.model_dump(mode="json", exclude_unset=True)
        if "current" in self.kinds:
            loco_mm = min(rng.randint(90, 220), train.length_mm - 15)
            last_mm = train.length_mm - rng.randint(15, 40) if self._last_cars_draw else loco_mm
            table["pickups_mm"] = [rng.randint(10, 45), last_mm]
        if "magnet" in self.kinds:
            most_mm_s = math.floor(MAGNET_MM_S / (1 + train.speed_tolerance))
            table["profile"] = [[step, min(mm_s, most_mm_s)] for step, mm_s in train.profile]
            table["magnet_mm"] = rng.choice([15, 30, 40, 40, 70, 110])
        return Train.model_validate(table)


def wired(detectors: dict[str, Document], prefer_pico: bool = False) -> Document:
    """The tables of expanders and detectors, with a pin for each channel."""
    on_pico = prefer_pico and len(detectors) <= most_on("pico")
    wiring = standard("pico" if on_pico else "mcp23017", len(detectors))
    tables = {
        name: table | {each: pin for each, pin in pins.items() if each == "a" or each in table}
        for (name, table), pins in zip(detectors.items(), wiring.channels, strict=True)
    }
    used = {table.get(each, "").partition(".")[0] for table in tables.values() for each in "ab"}
    expanders = {name: chip for name, chip in wiring.expanders.items() if name in used}
    return {"expanders": expanders, "detectors": tables}


def accepting_open_risks(document: Document) -> str:
    """The layout's text."""
    protection = protection_of(parse_layout(tomlkit.dumps(document)))
    if protection[LOST_CARS] == "open":  # to accept it uncovers this one too
        protection[BACKWARD_RUNAWAYS] = "open"
    accept = [risk for risk in RISKS if protection[risk] != "covered"]
    return tomlkit.dumps(document | {"track": document["track"] | {"accept": accept}})
