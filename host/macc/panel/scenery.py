"""What a page is told once for each layout: its plan, and what stands where on it."""

import contextlib
from functools import lru_cache
from typing import Any

from macc.errors import InputError
from macc.layout.file.network import Network, Run
from macc.layout.file.scales import ratio_of
from macc.panel.plan.draw import draw_plan
from macc.panel.throttles import functions_of
from macc.telemetry.railway import Piece, Railway
from macc.telemetry.track import track_of
from macc.telemetry.words import Compiled

Json = dict[str, Any]

_PLACED_NEAR_MM = 50


@lru_cache(maxsize=1)  # a large plan takes long enough to hold up a stop
def scenery(railway: Railway) -> Json:
    layout, network = railway.layout, railway.network
    runs = [Run(name, up) for name in network.lengths_mm for up in (True, False)]
    return {
        **for_a_throttle(layout),
        "length_mm": layout["length_mm"],
        "shuttles": network.turns_together,
        "segments": [
            {"name": name, "length_mm": mm, "origin_mm": railway.origins_mm[name]}
            for name, mm in network.lengths_mm.items()
        ],
        "plans": {
            name: [plan[segment].round(1).tolist() for segment in network.lengths_mm]
            for name in ("wide", "slim")
            for plan in [draw_plan(network, name == "slim", layout.get("plan", {}))]
        },
        "detectors": [_detector(each, railway) for each in layout["detectors"]],
        "stops": [{"name": name, "mark": mark} for name, mark in railway.stops.items()],
        "buffers": [run for run in runs if not network.onward(run)],
        "turnouts": [
            {"name": name, "closed": each.closed, "thrown": each.thrown}
            for name, each in network.turnouts.items()
        ],
        "crossings": [
            {"name": name, "places": [(each.a, each.a_mm), (each.b, each.b_mm)]}
            for name, each in network.crossings.items()
        ],
        "stands": [stands(railway, index) for index in range(len(layout["trains"]))],
    }


def for_a_throttle(layout: Compiled) -> Json:
    ratio = None
    with contextlib.suppress(InputError):  # then speeds are in mm/s only
        ratio = ratio_of(str(layout.get("scale")), "scale")
    trains = [
        {
            "name": train["name"],
            "index": index,
            "max_mm_s": train.get("max_mm_s", 0),
            "functions": list(functions_of(train).items()),
        }
        for index, train in enumerate(layout["trains"])
    ]
    return {"name": layout.get("name", ""), "ratio": ratio, "trains": trains}


def stands(railway: Railway, train: int) -> list[Json]:
    """Where `locate` may put a train. `way` is given only where it has the choice."""
    path, length_mm = railway.paths[train], railway.layout["trains"][train]["length_mm"]
    found: dict[tuple[str, bool], Json] = {}
    for mark, after in zip(path.marks, [*path.marks[1:], path.marks[0]], strict=True):
        leg, up = mark.stretch.leg, mark.stretch.run.up
        if path.reversals_mm:
            first = next(each for each in path.marks if each.stretch.leg == leg)
            room = mark.at_mm - first.at_mm + _PLACED_NEAR_MM >= length_mm
            if not room or after.stretch.leg != leg or (leg and railway.network.turns_together):
                continue
        found.setdefault((mark.detector, up), {"detector": mark.detector, "toward": after.detector})
    passes = {(mark.detector, mark.stretch.run.up) for mark in path.marks}
    for (detector, up), stand in found.items():
        both = (detector, not up) in passes and not railway.network.turns_together
        stand["way"] = ("up" if up else "down") if both else ""
    return list(found.values())


def _detector(detector: Json, railway: Railway) -> Json:
    name = detector["name"]
    sites = railway.network.watched[name]
    return {
        "name": name,
        "kind": detector.get("kind", "beam"),
        "channels": len(detector["channels"]),
        "sites": [Piece(site.segment, site.at_mm, site.at_mm + site.span_mm) for site in sites],
        "block": _block(name, railway.layout, railway.network),
    }


def _block(name: str, layout: Compiled, network: Network) -> list[Piece]:
    """It has no track if it is the last on a line, and two pieces if it spans a loop's seam."""
    segment = network.detectors[name].segment
    end_mm = network.lengths_mm[segment]
    for block in track_of(layout).blocks:
        if block.name == name:
            to_mm = block.from_mm + block.length_mm
            beyond = [Piece(segment, 0, to_mm - end_mm)] if to_mm > end_mm else []
            return [Piece(segment, block.from_mm, min(to_mm, end_mm)), *beyond]
    return []
