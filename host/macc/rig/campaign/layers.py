"""Takes one layer of protection away, from outside: the firmware has no switch for it."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

from macc.layout.file.model import Layout
from macc.layout.file.risks import STUCK_TURNOUTS
from macc.rig.bench import Bench, Controller
from maccfw.authorise.authority import CLEARANCE_MM
from maccfw.authorise.rota import Progress


@dataclass(frozen=True)
class Removal:
    fault: str = ""  # the one whose aim leaves this layer alone
    rebuild: Callable[[Layout], Layout] = lambda layout: layout
    on_boot: Callable[[Controller, Bench], None] | None = None


def _one_channel(layout: Layout) -> Layout:
    detectors = {name: d.model_copy(update={"b": None}) for name, d in layout.detectors.items()}
    return layout.model_copy(update={"detectors": detectors})


def _believe_one_beam(controller: Controller, _bench: Bench) -> None:
    """Where a detector has one beam, the detector after it would stand in as second witness."""
    for train in controller.trains:

        def free_track(turn_ms: int, train: Controller = train) -> None:
            train.wholeness.believed_at = train.front.mark
            type(train.wholeness).free_track(train.wholeness, turn_ms)

        train.wholeness.free_track = free_track


def _no_overlap(controller: Controller, bench: Bench) -> None:
    """Plain block signalling: the trip detector is the last before another train's track."""
    buffers = len(controller.authority.sections.holders) - 1
    for path in {train.path for train in controller.trains}:
        path.trip_mm, path.end_mm = copy(path.trip_mm), copy(path.end_mm)
        for step, section in enumerate(path.section):
            if section != buffers:
                back_mm = min((path.step_at_mm[step] - mm) % path.lap_mm for mm in path.at_mm)
                path.trip_mm[step] = back_mm
                path.end_mm[step] = max(
                    back_mm + CLEARANCE_MM, bench.layout.track.safety_distance_mm
                )
    for path in {record.path for record in controller.monitor.records}:
        path.overlap = [min(pieces, 1) for pieces in path.overlap]
        path.overlap_end_mm = [0] * len(path.overlap)


def _no_monitor(controller: Controller, _bench: Bench) -> None:
    """It keeps no record, and always consents."""
    monitor = controller.monitor
    monitor.records, monitor.consents = [], True
    monitor.place = monitor.watch = monitor.turn_back = monitor.take_evidence = lambda *_: None
    monitor.is_protected = lambda _: True


def _bridge_relay(_controller: Controller, bench: Bench) -> None:
    """Once the trains run. Any sooner, and the proof at the start would refuse to run them."""
    world = bench.world

    def bridge(now_us: int) -> None:
        if world.rails_live:
            world.relay.set_welded(now_us, True)
        else:
            world.agenda.add(now_us + 100_000, bridge)

    bridge(world.now_us)


def _no_rota(controller: Controller, _bench: Bench) -> None:
    """Any free lock is granted: the turn before is always one of its own, long since taken."""
    rota = controller.authority.rota

    def find_turn_before(progress: Progress, _turn: int) -> None:
        rota.before, rota.before_turn = progress, -1

    rota.find_turn_before, rota.fit_next = find_turn_before, lambda: False


def _no_flank_locks(layout: Layout) -> Layout:
    """The compiler makes none for a layout that accepts the risk."""
    track = layout.track.model_copy(update={"accept": [*layout.track.accept, STUCK_TURNOUTS]})
    return layout.model_copy(update={"track": track})


def _no_wrong_ways(controller: Controller, _bench: Bench) -> None:
    assert controller.monitor._look_for_strays, "the monitor must have what is taken away"
    controller.monitor._look_for_strays = lambda _detector: None


LAYERS = {
    "second channel": Removal("sensor.stuck_occupied", _one_channel, _believe_one_beam),
    "overlap": Removal("decoder.runaway", on_boot=_no_overlap),
    "monitor": Removal("controller.wrong_tracking", on_boot=_no_monitor),
    "relay": Removal("station.hang", on_boot=_bridge_relay),
}
NETWORK_LAYERS = {
    "rota": Removal(on_boot=_no_rota),
    "turnout proof": Removal("turnout.stuck", _no_flank_locks, _no_wrong_ways),
}
REMOVALS = {"nothing": Removal(), **LAYERS, **NETWORK_LAYERS}
