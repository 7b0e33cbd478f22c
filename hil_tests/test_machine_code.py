"""The viper functions, as machine code on an emulated RP2040, against their source on CPython."""

import ast
import importlib
import os
import random
from array import array
from binascii import crc32
from pathlib import Path

import pytest

from macc.deploy.build import FIRMWARE, MAIN, PACKAGE, bytecode, firmware_sources
from macc.deploy.image import whole_flash
from macc.deploy.interpreter import read_interpreter
from macc.deploy.link import link
from macc.layout.read import read_layout
from macc.rig.bench import Bench, Finished, Options
from macc.rig.runtimes import rp2040
from macc.rig.scenario.file import plain_running
from maccfw.report import wire

CALLS = 30  # of each function
PROGRAM = """
import time
from array import array
from binascii import crc32
time.sleep_ms(500)
for line in open("calls"):
    name, given = eval(line)
    result = globals()[name](*given)
    print("=", name, result, *[crc32(each) for each in given if not isinstance(each, int)])
print("The end.")
"""


def row(rng, count, values=range(256)):
    return bytearray(rng.choices(values, k=count))


def words(rng, count, values=range(1 << 16)):
    return array("H", rng.choices(values, k=count))


def highest_step(rng):
    table, low = array("H", sorted(words(rng, 20))), rng.randrange(20)
    most = rng.choice([rng.choice(table), rng.randint(-70_000, 70_000)])
    return table, low, rng.randint(low, 19), most


def gather(rng):
    chunk = row(rng, 40, [wire.SYNC, wire.ESCAPE, *[0, 1, 4, 16, 200, 255] * 4])
    progress = bytearray([rng.randrange(wire.OVERHEAD), rng.choice([0, wire.ESCAPE_FLIP]), 1])
    return chunk, rng.randrange(8), 40, bytearray(wire.OVERHEAD + wire.ORDER_SIZE), progress


def pack(rng):
    count = rng.choice([1, 3, 6, 60])  # the most has cells whose numbers take two bytes
    rows = [row(rng, size, [0, 0, 0, 200]) for size in (2 * count, count, count)]
    limits, junctions = words(rng, count, [0, 300, 2000]), words(rng, rng.choice([0, 4]), [0, 259])
    cells = 5 * count + len(junctions)
    told = words(rng, cells, [0, 0, 0, 0xFFFF])
    return *rows, limits, junctions, count, cells, told, rng.randrange(cells), bytearray(44)


def change(rng):
    holders, spots = row(rng, 12, [0, 0, 2, 5]), words(rng, 9, range(12))
    return holders, spots, rng.randrange(5), rng.randint(4, 9), *rng.sample([0, 2], 2)


def ease(rng):
    within_mm = rng.choice([rng.randint(-500, 3000), rng.randint(0, 500_000)])
    return (
        rng.randint(0, 2500),
        rng.choice([0, rng.randint(0, 2000)]),
        within_mm,
        rng.randint(1, 1600),
    )


def claim(rng):
    holders, section = row(rng, 12, [0, 0, 0, 0, 3, 255]), array("H", rng.sample(range(12), 12))
    return holders, words(rng, 12), section, 12, rng.randrange(12), rng.randrange(-1, 12), 16


def paint(rng):
    flags = [row(rng, 10, [0, 0, 0, 0, 0, 0, 1, 16]) for _ in range(3)]
    orders = [bytearray(rng.sample(range(10), 10)) for _ in range(2)]
    return row(rng, 10), *flags, *orders, 10, *(rng.randrange(10) for _ in range(3))


ARGUMENTS = {
    "highest_step": highest_step,
    "crc16": lambda rng: (row(rng, 20), rng.randrange(5), rng.randint(4, 20), *words(rng, 1)),
    "_gather": gather,
    "_fill": lambda rng: (words(rng, 8), rng.randint(0, 8), *words(rng, 1)),
    "_pack": pack,
    "_ease": ease,
    "_lowest_bit": lambda rng: ((rng.getrandbits(30) | 1) << rng.randrange(30) & (1 << 30) - 1,),
    "_next_stray": lambda rng: (*(row(rng, 9, [0, 0, 3]) for _ in "abc"), rng.randint(0, 9), 9),
    "_free_all": lambda rng: (row(rng, 9), rng.randrange(9)),
    "_claim": claim,
    "_change": change,
    "_all_red": lambda rng: (row(rng, 9), rng.randint(0, 9)),
    "_paint": paint,
}


def viper_functions():
    """Each one's name and module."""
    for path, source in firmware_sources().items():
        for node in ast.walk(ast.parse(source)):
            if "viper" in map(ast.unparse, getattr(node, "decorator_list", ())):
                yield node.name, path.removesuffix(".py").replace("/", ".")


def on_cpython(module, name, given):
    result = getattr(importlib.import_module(module), name)(*given)
    rows = [crc32(each) for each in given if not isinstance(each, int)]
    return " ".join(map(str, ["=", name, result, *rows]))


class Listener(Bench):
    def advance(self, to_us):
        self.usb.connected = True
        if self.crashes or b"The end." in self.usb.from_board:
            raise Finished
        super().advance(to_us)


def test_every_viper_function_is_tried():
    assert sorted(name for name, _ in viper_functions()) == sorted(ARGUMENTS)


@pytest.mark.slow
def test_machine_code_returns_and_writes_what_cpython_does():
    uf2 = os.environ.get("MICROPYTHON_UF2") or pytest.skip("MICROPYTHON_UF2 is not set")
    rng, modules = random.Random(1), dict(viper_functions())
    calls = [(name, ARGUMENTS[name](rng)) for name in modules for _ in range(CALLS)]
    imports = "".join(f"from {module} import {name}\n" for name, module in modules.items())
    program = link(PACKAGE, firmware_sources(), imports + PROGRAM, native=True)
    assert program.package.count("@micropython.viper") == len(modules)
    files = {
        MAIN: program.main.encode(),
        FIRMWARE: bytecode(f"{PACKAGE}.py", program.package.encode()),
        "calls": "\n".join(map(repr, calls)).encode(),
    }
    bench = Listener(read_layout("starter"), plain_running(30), 1, Options(laptop=False))
    with pytest.raises(Finished):
        rp2040.emulate(bench, whole_flash(read_interpreter(Path(uf2)), files))
    assert not bench.crashes
    heard = [line for line in bench.usb.from_board.decode().splitlines() if line.startswith("=")]
    assert heard == [on_cpython(modules[name], name, given) for name, given in calls]
