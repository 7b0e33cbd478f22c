"""A passing loop so small and so even that every state of it can be searched.

                  West ┌──▶ Upper ──▶┐ East
    ┌───── Main ───────┤             ├────── Main ─────┐
    │                  └◀── Lower ◀──┘                 │
    └──────────────────────── Main ────────────────────┘

Two trains run round it in opposite directions. West has a contact. East has none, so it is proved
by its wrong way, in which A could otherwise wait.
"""

from macc.layout.file.model import Layout

CELL_MM = 200  # each detector is at a cell's edge, and each end of a train in a cell's middle
_BEAMS_MM = 40
_EDGES = {"Main": (1, 3, 5), "Upper": (2, 4, 6, 8), "Lower": (1, 3, 5, 7)}
_CELLS = {"Main": 6, "Upper": 10, "Lower": 9}
_JOINS = {
    "Main": ("East.toe", "West.toe"),
    "Upper": ("West.closed", "East.closed"),
    "Lower": ("West.thrown", "East.thrown"),
}


def small_network(accept: tuple[str, ...] = ()) -> Layout:
    """A train is one cell long, and so is a turnout's clearance. An overlap is a little less."""
    pins = ("station_tx", "station_rx", "deadman", "power_sense", "start_button", "stop_button")
    train = {"length_mm": CELL_MM, "cruise_mm_s": 150, "max_mm_s": 200, "profile": [[126, 280]]}
    train |= {"accel_s": 1, "brake_s": 1, "run_on_s": 0.1}
    turnout = {"throw_s": 0.5, "clear_mm": CELL_MM}
    beams = (f"{chip}.P{bit}" for chip in "XYZ" for bit in range(8))
    return Layout.model_validate(
        {
            "format": 1,
            "track": {"shape": "network", "safety_distance_mm": 100, "accept": list(accept)},
            "segments": {
                name: {"length_mm": _CELLS[name] * CELL_MM, "from": low, "to": high}
                for name, (low, high) in _JOINS.items()
            },
            "turnouts": {
                "West": turnout | {"accessory": 1, "contact": "GP10"},
                "East": turnout | {"accessory": 2},
            },
            "board": {name: f"GP{number}" for number, name in enumerate(pins)},
            "expanders": {
                chip: {"chip": "pcf8574", "sda": "GP8", "scl": "GP9", "address": 0x20 + number}
                for number, chip in enumerate("XYZ")
            },
            "detector_defaults": {"b_offset_mm": _BEAMS_MM},
            "detectors": {
                f"{segment[0]}{number}": {
                    "segment": segment,
                    "at_mm": edge * CELL_MM - _BEAMS_MM // 2,
                    "a": next(beams),
                    "b": next(beams),
                }
                for segment, edges in _EDGES.items()
                for number, edge in enumerate(edges, 1)
            },
            "trains": {
                "A": train | {"address": 3, "start": "U2", "route": ["Upper", "Main"]},
                "B": train
                | {"address": 4, "start": "L3", "route": ["Lower", "Main"], "heading": "down"},
            },
        }
    )
