"""The standard way to wire a new layout."""

from dataclasses import dataclass

from macc.layout.pins import CHIP_ADDRESSES, CHIP_INPUTS, FREE_GPIO

BOARD = {
    "station_tx": "GP0",
    "station_rx": "GP1",
    "deadman": "GP2",
    "power_sense": "GP3",
    "start_button": "GP8",
    "stop_button": "GP9",
}
SPARE_GPIO = [pin for gpio in FREE_GPIO if (pin := f"GP{gpio}") not in BOARD.values()]
_BUSES = {"a": ("X", "GP4", "GP5"), "b": ("Y", "GP6", "GP7")}


@dataclass(frozen=True)
class Wiring:
    """The layout file's table of expanders, and the pins of each detector."""

    expanders: dict[str, dict[str, str | int]]
    channels: list[dict[str, str]]


def on_the_pico(detectors: int) -> Wiring | None:
    """None if the Pico has too few pins."""
    pairs = [{"a": a, "b": b} for a, b in zip(SPARE_GPIO[::2], SPARE_GPIO[1::2], strict=True)]
    return Wiring({}, pairs[:detectors]) if detectors <= len(pairs) else None


def most_on(chip: str) -> int:
    """How many detectors two buses full of this chip can read."""
    return len(CHIP_ADDRESSES[chip]) * len(CHIP_INPUTS[chip])


def on_expanders(detectors: int, chip: str = "mcp23017") -> Wiring:
    """Channels a on one bus and channels b on the other, so that no one fault takes both."""
    inputs = list(CHIP_INPUTS[chip])
    wiring = Wiring({}, [{} for _ in range(detectors)])
    for channel, (letter, sda, scl) in _BUSES.items():
        for index, pins in enumerate(wiring.channels):
            number, place = divmod(index, len(inputs))
            name = letter if detectors <= len(inputs) else f"{letter}{number + 1}"
            address = CHIP_ADDRESSES[chip][number]
            wiring.expanders[name] = {"chip": chip, "sda": sda, "scl": scl, "address": address}
            pins[channel] = f"{name}.{inputs[place]}"
    return wiring
