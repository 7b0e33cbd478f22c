"""The board's own files on real MicroPython, with the Pico's 31-bit integers and a locked heap.

There, an allocation in a cycle is a crash. Both tick counters wrap 45 s into every run.
"""

import ast
import random
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import pytest
import tomlkit

from macc import sources
from macc.deploy.build import board_files, linked
from macc.deploy.parts import unused_modules
from macc.layout.draft.generate import roomy_layout
from macc.layout.file.model import MAX_TRACK_MM
from macc.layout.read import EXAMPLES, parse_layout, read_layout
from macc.rig.bench import TICKS_AT_BOOT_MS, Options
from macc.rig.run import simulate
from macc.rig.runtimes import micropython
from macc.rig.scenario.file import Event, Scenario, plain_running
from maccfw.compat import WRAP

from . import ageing

DIORAMA = read_layout("diorama")
TELEMETRY = Options(want_state=True)
RUN = "        run(board, controller)\n"


def script(duration_s, *events):
    """Each event is a time, and a command's words or an event's keys."""
    keys = [(at_s, {"command": e} if isinstance(e, str) else e) for at_s, e in events]
    events = [Event(at_s=at_s, **each) for at_s, each in keys]
    return Scenario(format=1, duration_s=duration_s, events=events)


def alike(layout, scenario, seed=1):
    """Runs it on both interpreters. They must agree in every byte and every microsecond."""
    result = simulate(layout, scenario, seed, "micropython", TELEMETRY)
    reference = simulate(layout, scenario, seed, "cpython", TELEMETRY)
    assert not result.failures, result.crashes
    assert result.truth.station_commands == reference.truth.station_commands
    assert result.messages == reference.messages
    assert result.truth.station_commands
    return result


def with_prelude(code):
    """The runtime, with this code between the building of the controller and its first cycle."""

    def run(bench):
        files = board_files(bench.layout, native=False)
        main = files["main.py"].decode()
        respelled = linked(False, unused_modules(bench.layout)).respelled
        assert main.count(RUN) == 1
        files["main.py"] = main.replace(RUN, f"        exec({respelled(code)!r})\n{RUN}").encode()
        files["ageing.py"] = respelled(Path(ageing.__file__).read_text()).encode()
        micropython.interpret(bench, files)

    return SimpleNamespace(run=run, UNSUPPORTED=frozenset())


def causes(result):
    return {each.code for each in (result.first_cause, *result.warnings) if each}


def test_commands_and_telemetry_across_the_tick_wrap():
    words = "restrict D5 120; cruise B 150; close D8; open D8; unrestrict all; cruise B auto"
    words += "; isolate D3.a; hold; start"
    orders = [(3 + 3 * n, each) for n, each in enumerate(words.split("; "))]
    result = alike(DIORAMA, script(50, *orders, (48, "park")))
    assert TICKS_AT_BOOT_MS + 50_000 > 1 << 30
    assert [each.accepted for each in result.answers] == [True] * 10
    assert len(result.states) > 450
    assert result.moving == ["A", "B", "C"]
    assert not causes(result)


@pytest.mark.verifies("R4", "R8", "R9")
def test_trips_and_restarts():
    again = [(at_s + n, each) for at_s in (7, 13) for n, each in enumerate(("reset", "start"))]
    scenario = script(
        24,
        (2, {"fault": "link.noise", "target": "both", "byte_error_rate": 0.002, "for_s": 2}),
        (4.5, {"fault": "expander.silent", "target": "X", "for_s": 1}),
        (11, {"fault": "station.reset"}),
        (17, {"fault": "controller.exception", "for_s": 0.5}),
        (19, "locate A D10"),
        (20, {"fault": "controller.hang"}),
        *again,
    )
    result = alike(DIORAMA, scenario)
    assert causes(result) >= {"expander_failed", "exception"}
    assert [live for _, live in result.truth.power_changes] == [True, False] * 3


def test_a_show_calls_at_a_stop_and_sounds_its_horn():
    result = alike(read_layout("show"), plain_running(44))
    assert any(train.stopped_s for train in result.truth.trains.values())
    assert any(at_us > 10e6 for at_us, *_ in result.truth.functions_heard)
    assert not causes(result)


def test_a_shuttle_reverses():
    result = alike(read_layout("shuttle"), plain_running(32))
    speeds = [row.speed_mm_s for row in result.truth.trace]
    assert min(speeds) < 0 < max(speeds)
    assert not causes(result)


def test_every_counter_wraps_without_allocating():
    aged = with_prelude(f"import ageing; ageing.age(controller, {WRAP}, 12)")
    result = simulate(DIORAMA, plain_running(22), 1, aged, TELEMETRY)
    assert not result.failures, result.crashes
    assert not causes(result)
    first, last = result.journal[0], result.journal[-1]
    assert first.board_ms > WRAP // 2 > last.board_ms
    assert last.serial < 100
    for train in result.truth.trains.values():
        assert train.distance_mm > 150 * 12
        assert not train.stopped_s


def integers(thing, path="controller", seen=None):
    """Every integer that the firmware keeps, by the way to it."""
    seen = set() if seen is None else seen
    if isinstance(thing, int):
        yield path, thing
    elif id(thing) not in seen and not callable(thing):
        seen.add(id(thing))
        if type(thing).__module__.startswith("maccfw"):
            parts = vars(thing).items()
        elif isinstance(thing, dict):
            parts = thing.items()
        else:
            parts = enumerate(thing) if type(thing).__name__ in ("list", "array") else ()
        for key, part in parts:
            yield from integers(part, f"{path}.{key}", seen)


def ever_growing(on_boot):
    """What has grown in each of seven spans that are longer than a lap, and of uneven lengths."""
    due_s, samples = [55, 112, 160, 223, 274, 341, 395, 441], []

    def sample(controller, bench):
        if due_s and bench.world.now_us >= due_s[0] * 1e6:
            samples.append(dict(integers(controller)))
            del due_s[0]

    options = Options(record=False, on_boot=on_boot, after_cycle=sample)
    result = simulate(DIORAMA, plain_running(due_s[-1] + 1), 1, options=options)
    assert result.moving == ["A", "B", "C"]
    return {path for path in samples[0] if all(a[path] < b[path] for a, b in pairwise(samples))}


def test_nothing_else_grows_with_the_laps():
    """So the run above stands for any number of them. An unwrapped counter shows that it looks."""

    def prepare(controller, _bench):
        ageing.age(controller, WRAP, 150)
        controller.cycles, cycle = 0, controller.cycle

        def counted(dt_ms):
            controller.cycles += 1
            cycle(dt_ms)

        controller.cycle = counted

    assert ever_growing(prepare) == {"controller.cycles"}


@pytest.mark.verifies("R8")
def test_a_sum_of_more_than_31_bits_is_a_crash_and_trips():
    code = "lamp = controller.lamp; step = lamp.step\n"
    code += "lamp.step = lambda dt: step(dt + ((controller.journal.now_ms == 2000) << 30))"
    result = simulate(DIORAMA, plain_running(3), 1, with_prelude(code))
    assert result.failures[0].startswith("the firmware crashed: MemoryError")
    assert result.first_cause.code == "exception"
    assert [live for _, live in result.truth.power_changes] == [True, False]


def allocates(node):
    """Whether this is an assignment for which MicroPython takes heap, though none seems needed."""
    match node:
        case ast.Assign([ast.Tuple(targets)], ast.Tuple([first, *_]) as value):
            # The formatter brackets a long `a, b = x, y`. Then, or above three, a tuple is built.
            bare = (value.lineno, value.col_offset) == (first.lineno, first.col_offset)
            return not bare or len(targets) > 3 or any(map(calls_a_method, targets))
        case ast.Assign(targets):
            return any(map(calls_a_method, targets))
        case ast.AugAssign(target) | ast.AnnAssign(target):
            return calls_a_method(target)
    return False


def calls_a_method(target):
    """In `a.f().x = 1` a bound method is built. Within an index, the call is an ordinary one."""
    match target:
        case ast.Call(ast.Attribute()):
            return True
        case ast.Call(inner) | ast.Attribute(inner) | ast.Subscript(inner):
            return calls_a_method(inner)
        case ast.Tuple(parts):
            return any(map(calls_a_method, parts))
    return False


def test_no_assignment_allocates():
    found = [
        f"{path}:{node.lineno}"
        for path in sources.PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if allocates(node)
    ]
    assert not found


def test_no_assignment_allocates_once_calls_are_inlined():
    nodes = ast.walk(ast.parse(linked(False).package))
    assert not [ast.unparse(node) for node in nodes if allocates(node)]


ASSIGNMENTS = {
    "a, b, c = x, x, x": False,
    "a, b = (x, x)": True,
    "a, b, c, d = x, x, x, x": True,
    "x.n = x.me().n": False,
    "x.me().n = 1": True,
    "x.me().n += 1": True,
    "x.me().row[0] = 1": True,
    "a, x.me().n = x, 1": True,
    "x.row[x.me().n] = 1": False,
}
TRIAL = """
import time
class Controller:
    n, row = 0, [0, 0]
    def me(self): return self
    def cycle(x, dt_ms): {}
controller = Controller()
controller.n = 0
time.sleep_us(1)  # the runtime locks the heap here
try: controller.cycle(10)
except MemoryError: pass
"""


@pytest.mark.parametrize(("statement", "takes_heap"), ASSIGNMENTS.items())
def test_the_scan_agrees_with_micropython(statement, takes_heap):
    assert allocates(ast.parse(statement).body[0]) == takes_heap
    files = {"main.py": TRIAL.format(statement).encode()}
    runtime = SimpleNamespace(
        run=lambda bench: micropython.interpret(bench, files), UNSUPPORTED=frozenset()
    )
    crashes = simulate(DIORAMA, plain_running(0.1), 1, runtime).crashes
    assert ["MemoryError" in each for each in crashes] == [True] * takes_heap


@pytest.mark.slow
def test_every_scenario_runs_as_on_cpython(case):
    alike(case.layout, case.scenario)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_generated_layouts_run_as_on_cpython(seed):
    alike(parse_layout(roomy_layout(random.Random(seed))), plain_running(60))


@pytest.mark.slow
@pytest.mark.parametrize("momentum_s", [0, 20, 240])
@pytest.mark.parametrize("top_mm_s", [30, 2000])
def test_the_largest_numbers_that_a_layout_may_hold_stay_small_integers(top_mm_s, momentum_s):
    tables = tomlkit.parse((EXAMPLES / "diorama.toml").read_text()).unwrap()
    stretch = MAX_TRACK_MM // tables["track"]["length_mm"]
    tables["track"]["length_mm"] *= stretch
    for detector in tables["detectors"].values():
        detector["at_mm"] *= stretch
    for train in tables["trains"].values():
        train.update(cruise_mm_s=top_mm_s * 9 // 10, max_mm_s=top_mm_s, profile=[[126, top_mm_s]])
        train.update(accel_s=momentum_s, brake_s=momentum_s)
    stall = {"fault": "train.stall", "target": "A"}
    scenario = script(120, (40, "restrict all 10"), (50, "unrestrict all"), (60, stall))
    result = alike(parse_layout(tomlkit.dumps(tables)), scenario)
    assert all(train.distance_mm > 0 for train in result.truth.trains.values())


@pytest.mark.slow
def test_calibration_runs_as_on_cpython():
    drive = [(3 + at_s, "calibrate A 24") for at_s in range(25)]
    lifted = [(0, {"fault": "train.lift", "target": name}) for name in "BC"]
    scenario = script(32, *lifted, (1, "watch"), (2, "calibrate A 0"), *drive)
    alone = Scenario(**{**dict(scenario), "world": {"press_start": False}})
    result = alike(DIORAMA, alone)
    assert result.truth.trains["A"].distance_mm > 3000
    assert any(each.kind == "edge" for each in result.journal)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "train", "first", "marks"),
    [("blocks", "A", "prove", [11, 12]), ("passing", "Local", "throw East closed", [13, 0])],
)
def test_calibration_of_a_placed_train_runs_as_on_cpython(example, train, first, marks):
    layout = read_layout(example)
    lifted = [(0, {"fault": "train.lift", "target": n}) for n in layout.trains if n != train]
    orders = ["prove", "prove", first, "watch", f"locate {train} {layout.trains[train].start}"]
    orders += [f"calibrate {train} {step}" for step in (0, *[50] * 8)]
    scenario = script(29, *lifted, *((1 + 2 * n, words) for n, words in enumerate(orders)))
    result = alike(layout, Scenario(**{**dict(scenario), "world": {"press_start": False}}))
    assert [each.value for each in result.journal if each.kind == "block"][:2] == marks
    assert not result.first_cause


@pytest.mark.slow
def test_calibration_on_a_line_runs_as_on_cpython():
    values = [0, *[60] * 6, 0, 128, *[128 + 60] * 6]  # up to the turning point, and back
    drive = [(2 + 2 * n, f"calibrate A {value}") for n, value in enumerate(values)]
    scenario = script(32, (0, {"fault": "train.lift", "target": "B"}), (1, "watch"), *drive)
    alone = Scenario(**{**dict(scenario), "world": {"press_start": False}})
    result = alike(read_layout("shuttle"), alone)
    blocks = [each.value for each in result.journal if each.kind == "block"]
    assert blocks[:6] == [8, 9, 10, 8, 7, 6]
