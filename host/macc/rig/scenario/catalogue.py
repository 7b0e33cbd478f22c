"""The fault table: what each fault is aimed at, and the parameters that it needs."""

from typing import Literal, NamedTuple

from macc.layout.file.model import Layout

Target = Literal["channel", "detector", "expander", "link", "train", "turnout"]


class Kind(NamedTuple):
    target: Target | None = None
    parameters: tuple[str, ...] = ()
    lasts: bool = True  # otherwise it happens once, and `for_s` changes nothing
    optional: tuple[str, ...] = ()


FAULTS = {
    "sensor.stuck_clear": Kind("channel"),
    "sensor.stuck_occupied": Kind("channel"),
    "sensor.noise": Kind("channel", ("pulse_ms", "per_s"), optional=("spacing_ms",)),
    "sensor.late": Kind("channel", ("delay_ms",)),
    "sensor.slow_release": Kind("channel", ("delay_ms",)),
    "sensor.moved": Kind("channel", ("by_mm",)),
    "sensor.swapped": Kind("detector", ("other",)),
    "expander.silent": Kind("expander"),
    "expander.frozen": Kind("expander"),
    "expander.reset": Kind("expander", lasts=False),
    "link.cut": Kind("link"),
    "link.noise": Kind("link", ("byte_error_rate",)),
    "link.late": Kind("link", ("delay_ms",)),
    "station.reset": Kind(lasts=False),
    "station.hang": Kind(),
    "station.short": Kind(),
    "station.dead_short": Kind(),
    "station.accessories": Kind(None, ("count",), lasts=False),
    "station.foreign_throttle": Kind("train", ("step",)),
    "decoder.deaf": Kind("train"),
    "decoder.late": Kind("train", ("delay_ms",)),
    "decoder.runaway": Kind("train"),
    "decoder.reversed": Kind("train"),
    "train.stall": Kind("train"),
    "train.uncouple": Kind("train", ("tail_mm",), lasts=False),
    "train.speed": Kind("train", ("factor",)),
    "train.lift": Kind("train"),
    "turnout.stuck": Kind("turnout"),
    "turnout.slow": Kind("turnout", ("delay_ms",)),
    "turnout.foreign": Kind("turnout", lasts=False),
    "controller.hang": Kind(),
    "controller.reset": Kind(lasts=False),
    "controller.exception": Kind(),
    "controller.wrong_cruise": Kind("train"),
    "controller.wrong_tracking": Kind("train", ("by_mm",)),
    "relay.welded": Kind(),
    "host.unplugged": Kind(),
    "host.stalled": Kind(),
}

# What a person does by hand.
ACTIONS = {
    "press_start": Kind(),
    "press_stop": Kind(),
    "power_cycle": Kind(),
    "place": Kind("train", ("detector",), lasts=False, optional=("heading",)),
}


def targets(layout: Layout, target: Target) -> list[str]:
    detectors = layout.detectors
    channels = [f"{name}.{side}" for name, each in detectors.items() for side in each.channels]
    return {
        "channel": [*detectors, *channels],
        "detector": [*detectors],
        "expander": [*layout.expanders],
        "link": ["to_station", "from_station", "both"],
        "train": [*layout.trains],
        "turnout": [*layout.turnouts],
    }[target]
