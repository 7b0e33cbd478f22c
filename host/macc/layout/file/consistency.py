"""What must agree between the tables of a layout before it means anything."""

import unicodedata
from collections.abc import Collection, Iterator
from itertools import product

from macc.files.schema import Mistake, show
from macc.files.toml import Key, spell
from macc.layout.file.joins import check_track
from macc.layout.file.pins import CHIP_ADDRESSES, PICO, STATION, UARTS, Pin, i2c_bus
from macc.layout.file.places import B_MARGIN_MM, check_places
from macc.layout.file.routes import REVERSE
from macc.layout.file.tables import Expander, Tables
from macc.layout.file.values import HOLDS_CONTROL, has_control, require_typable
from macc.layout.file.workings import check_workings

__all__ = ["B_MARGIN_MM", "MAX_CONTACTS", "MAX_STATION_SENSORS", "check_consistency"]

MAX_STATION_SENSORS = 30
MAX_CONTACTS = 24
RESERVED_NAMES = ("all", "controller", "operator", "relay", "station")


def check_consistency(layout: Tables) -> None:
    """Raises a Mistake for the first thing that does not agree."""
    _names_can_be_typed(layout)
    _names_differ(layout)
    _commands_read_one_way(layout)
    _uart(layout)
    _i2c(layout)
    _pins_differ(layout)
    _contacts_fit(layout)
    check_track(layout)
    check_places(layout)
    check_workings(layout)


def _subjects(layout: Tables) -> Iterator[tuple[str, str]]:
    for table in ("expanders", "detectors", "trains", "turnouts"):
        for name in getattr(layout, table):
            yield table, name


def _as_typed(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _names_can_be_typed(layout: Tables) -> None:
    for key in ("name", "scale"):
        if has_control(getattr(layout, key)):
            raise Mistake(f"this {HOLDS_CONTROL}", "Keep to one line of plain text.", key)
    for table in ("expanders", "detectors", "trains", "stops", "segments", "turnouts", "crossings"):
        for name in getattr(layout, table):
            require_typable(name, table)
    for name in layout.trains:
        if "@" in name:
            why = "a train's name cannot hold @, which scenarios put between train and detector"
            raise Mistake(why, "Rename it.", "trains", name)


def _names_differ(layout: Tables) -> None:
    """Causes, logs and commands give a subject by its name alone."""
    taken = dict.fromkeys(RESERVED_NAMES, "a word of MACC's own")
    for name in layout.detectors:
        taken |= {_as_typed(f"{name}.{channel}"): f"a channel of {name}" for channel in "ab"}
    taken |= {_as_typed(f"{name}.tail"): f"the tail of {name}" for name in layout.trains}
    for table, name in _subjects(layout):
        if owner := taken.get(_as_typed(name)):
            why = f"{show(name)} could be mistaken for {owner}"
            raise Mistake(why, "Give it a name of its own.", table, name)
        taken[_as_typed(name)] = spell((table, name))
    if PICO in layout.expanders:
        raise Mistake("this name means the Pico's own pins", "Rename it.", "expanders", PICO)
    if REVERSE in layout.segments:
        raise Mistake("in a route, this name means turning back", "Rename it.", "segments", REVERSE)
    for name, table in product(layout.crossings, ("turnouts", "detectors")):
        if name in getattr(layout, table):
            why = f"{show(name)} could be mistaken for {spell((table, name))}"
            raise Mistake(why, "Give it a name of its own.", "crossings", name)


def _commands_read_one_way(layout: Tables) -> None:
    seen: dict[str, str] = {}
    for train, detector in product(layout.trains, layout.detectors):
        words = _as_typed(f"{train} {detector}")
        if seen.setdefault(words, train) != train:
            why = f'"locate {words}" could mean this train or {seen[words]}'
            raise Mistake(why, "Rename one of the two.", "trains", train)


def _gpio_list(gpios: Collection[int]) -> str:
    return ", ".join(f"GP{gpio}" for gpio in gpios)


def _uart(layout: Tables) -> None:
    tx, rx = layout.board.station_tx, layout.board.station_rx
    partners = next((receive for send, receive in UARTS if tx in send), None)
    if partners is None:
        remedy = f"Use one of {_gpio_list(sorted(UARTS[0][0] + UARTS[1][0]))}."
        raise Mistake(f"GP{tx} cannot send serial data", remedy, "board", "station_tx")
    if rx not in partners:
        why = f"GP{rx} cannot receive for the UART that sends on GP{tx}"
        raise Mistake(why, f"Use one of {_gpio_list(partners)}.", "board", "station_rx")


def _i2c(layout: Tables) -> None:
    first_on_bus: dict[int, str] = {}
    addresses: dict[tuple[int, int], str] = {}
    for name, expander in layout.expanders.items():
        _expander(name, expander)
        first = first_on_bus.setdefault(i2c_bus(expander.sda), name)
        sda, scl = layout.expanders[first].sda, layout.expanders[first].scl
        if (expander.sda, expander.scl) != (sda, scl):
            why = f"these pins belong to the I2C bus that {first} has on GP{sda} and GP{scl}"
            other = "GP4 and GP5" if i2c_bus(sda) else "GP6 and GP7"
            remedy = f"Share those two pins, or take the other bus, as on {other}."
            raise Mistake(why, remedy, "expanders", name, "sda")
        if (twin := addresses.setdefault((sda, expander.address), name)) != name:
            why = f"{twin} already has address {expander.address:#x} on this bus"
            remedy = "Set another address with the chip's A0 to A2 pins."
            raise Mistake(why, remedy, "expanders", name, "address")


def _expander(name: str, expander: Expander) -> None:
    sda, scl = expander.sda, expander.scl
    if sda % 2:
        remedy = "Use an even pin for SDA, such as GP4, and the next one for SCL."
        raise Mistake(f"GP{sda} cannot carry SDA", remedy, "expanders", name, "sda")
    if scl % 2 == 0 or i2c_bus(scl) != i2c_bus(sda):
        why = f"GP{scl} cannot carry SCL for the I2C bus whose SDA is GP{sda}"
        remedy = f"Use GP{sda + 1 if sda not in (22, 28) else sda - 3 - 4 * (sda == 28)}."
        raise Mistake(why, remedy, "expanders", name, "scl")
    if expander.address not in CHIP_ADDRESSES[expander.chip]:
        why = f"the {expander.chip.upper()} cannot have address {expander.address:#x}"
        also = ", or 0x38 to 0x3f for a PCF8574A" if expander.chip == "pcf8574" else ""
        raise Mistake(why, f"Write 0x20 to 0x27{also}.", "expanders", name, "address")


def _pin_uses(layout: Tables) -> Iterator[tuple[Pin, Key]]:
    for job, gpio in layout.board:
        yield Pin(PICO, gpio), ("board", job)
    for name, expander in {each.sda: (n, each) for n, each in layout.expanders.items()}.values():
        yield Pin(PICO, expander.sda), ("expanders", name, "sda")
        yield Pin(PICO, expander.scl), ("expanders", name, "scl")
    for name, detector in layout.detectors.items():
        for channel, pin in detector.channels.items():
            yield pin, ("detectors", name, channel)
    for name, turnout in layout.turnouts.items():
        if turnout.contact:
            yield turnout.contact, ("turnouts", name, "contact")


def _pins_differ(layout: Tables) -> None:
    users: dict[Pin, Key] = {}
    for pin, key in _pin_uses(layout):
        if users.setdefault(pin, key) != key:
            label = f"GP{pin.bit}" if pin.source == PICO else f"this pin of {pin.source}"
            why = f"{label} is used twice: also by {spell(users[pin])}"
            raise Mistake(why, "Give each wire a pin of its own.", *key)
    sensors = [key for pin, key in users.items() if pin.source == STATION]
    if len(sensors) > MAX_STATION_SENSORS:
        why = f"{len(sensors)} channels are on the station, over the limit of {MAX_STATION_SENSORS}"
        raise Mistake(why, "Move some to an expander.", *sensors[MAX_STATION_SENSORS])


def _contacts_fit(layout: Tables) -> None:
    names = [name for name, turnout in layout.turnouts.items() if turnout.contact]
    if len(names) > MAX_CONTACTS:
        why = f"{len(names)} turnouts have a contact, over the limit of {MAX_CONTACTS}"
        remedy = "Keep those of the turnouts that trains meet from the toe."
        raise Mistake(why, remedy, "turnouts", names[MAX_CONTACTS], "contact")
