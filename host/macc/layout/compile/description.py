"""A layout as JSON, which the board keeps only to tell a laptop what it runs.

A key that the first release lacked is left out while it has its default. So a layout that uses
none of them keeps the description, and the CRC, by which boards and logs know it.
`macc.layout.file.described` reads the track back.
"""

import json
from typing import Any

from macc.errors import InputError
from macc.layout.file.described import number_runs
from macc.layout.file.model import USUAL_OFF_MS, USUAL_START_DELAY_S, Layout, Pin, Train
from macc.layout.file.pins import PICO, STATION
from macc.layout.sums import (
    latency_ms,
    milliseconds,
    overlap_mm,
    station_sensors,
    tolerance_permille,
)

FORMAT = 1
MAX_BYTES = 0xFFFF  # the frames that carry it count in 16 bits


def compile_layout(layout: Layout) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": layout.name,
        "scale": layout.scale,
        "loop": layout.loop,
        "length_mm": layout.track.length_mm,
        "safety_mm": layout.track.safety_distance_mm,
        "turnaround_ms": milliseconds(layout.track.turnaround_s),
        "pins": dict(layout.board),
        "expanders": [{"name": name, **dict(each)} for name, each in layout.expanders.items()],
        "station_sensors": station_sensors(layout),
        "detectors": _detectors(layout),
        "trains": [_train(layout, name, train) for name, train in layout.trains.items()],
        "stops": _stops(layout),
        **_given(
            accept=layout.track.accept,
            segments=_segments(layout),
            turnouts=_turnouts(layout),
            drives=_drives(layout),
            crossings=[{"name": name, **dict(each)} for name, each in layout.crossings.items()],
            plan={name: list(point) for name, point in layout.plan.items()},
        ),
    }


def layout_text(layout: Layout) -> bytes:
    """The bytes that the board keeps, and whose CRC identifies the layout."""
    text = json.dumps(compile_layout(layout), separators=(",", ":")).encode("ascii")
    if len(text) > MAX_BYTES:
        why = f"its description takes {len(text):,} bytes, over the board's limit of {MAX_BYTES:,}"
        raise InputError(layout.name, why, "Use shorter names, or fewer points in the profiles.")
    return text


def _unless_default(key: str, value: object, default: object) -> dict[str, Any]:
    return {} if value == default else {key: value}


def _given(**values: object) -> dict[str, Any]:
    """Without those that are None or empty."""
    return {key: value for key, value in values.items() if value not in (None, [], {})}


def _input(layout: Layout, pin: Pin) -> list[int]:
    bit = station_sensors(layout).index(pin.bit) if pin.source == STATION else pin.bit
    return [[PICO, *layout.expanders, STATION].index(pin.source), bit]


def _segments(layout: Layout) -> list[dict[str, Any]]:
    return [
        {"name": name, "length_mm": segment.length_mm, **segment.ends}
        for name, segment in layout.segments.items()
    ]


def _turnouts(layout: Layout) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "clear_mm": turnout.clear_mm,
            **_unless_default("inverted", turnout.inverted, False),
            **_given(contact=turnout.contact and _input(layout, turnout.contact)),
        }
        for name, turnout in layout.turnouts.items()
    ]


def _drives(layout: Layout) -> list[dict[str, Any]]:
    return [
        {
            **_given(accessory=drive.accessory, station_id=drive.station_id),
            "throw_ms": milliseconds(drive.throw_s),
            "turnouts": list(drive.turnouts),
        }
        for drive in layout.drives
    ]


def _detectors(layout: Layout) -> list[dict[str, Any]]:
    """A delay that is left out is a beam's, whatever the kind."""

    def channel(pin: Pin, occupied: str) -> list[int]:
        return [*_input(layout, pin), int(occupied == "high")]

    return [
        {
            "name": name,
            "at_mm": detector.at_mm,
            "b_offset_mm": detector.span_mm,
            "limit_mm_s": layout.limits.get(name, 0),
            "latency_ms": latency_ms(layout, detector),
            "channels": [channel(pin, detector.occupied) for pin in detector.channels.values()],
            **_unless_default("on_ms", detector.on_ms, 0),
            **_unless_default("off_ms", detector.off_ms, USUAL_OFF_MS),
            **_unless_default("kind", detector.kind, "beam"),
            **_given(
                segment=detector.segment if layout.segments else None,
                to_mm=detector.to_mm,
                also=[list(stretch) for stretch in detector.also],
            ),
        }
        for name, detector in layout.detectors.items()
    ]


def _train(layout: Layout, name: str, train: Train) -> dict[str, Any]:
    whole_mm, delay_ms = [0, train.length_mm], milliseconds(train.start_delay_s)
    return {
        "name": name,
        "address": train.address,
        "length_mm": train.length_mm,
        "start": list(layout.detectors).index(train.start),
        "cruise_mm_s": train.cruise_mm_s,
        "max_mm_s": train.max_mm_s,
        "profile": [list(point) for point in train.profile],
        "accel_ms": milliseconds(train.accel_s),
        "brake_ms": milliseconds(train.brake_s),
        "run_on_ms": milliseconds(train.run_on_s),
        "tolerance_permille": tolerance_permille(train),
        "overlap_mm": overlap_mm(layout, train),
        "functions": sorted(set(train.functions)),
        "departure_function": -1 if train.departure_function is None else train.departure_function,
        **_unless_default("seen_mm", list(train.seen_mm or whole_mm), whole_mm),
        **_unless_default("start_delay_ms", delay_ms, milliseconds(USUAL_START_DELAY_S)),
        **_unless_default("spare", train.spare, False),
        **_given(
            pickups_mm=list(train.pickups_mm or ()),
            magnet_mm=train.magnet_mm,
            function_names=dict(train.function_names),
        ),
        **(_route(layout, name) if layout.segments else {}),
    }


def _route(layout: Layout, name: str) -> dict[str, Any]:
    route = layout.network.routes[name]
    numbers = number_runs(layout.segments)
    return {"legs": [[numbers[run] for run in leg] for leg in route.legs], "start_run": route.start}


def _stops(layout: Layout) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "detector": list(layout.detectors).index(stop.detector),
            "past_mm": stop.past_mm,
            "trains": [index for index, train in enumerate(layout.trains) if train in stop.trains],
            "dwell_ms": milliseconds(stop.dwell_s),
            **_unless_default("heading", stop.heading, "up"),
        }
        for name, stop in layout.stops.items()
    ]
