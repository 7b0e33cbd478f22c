"""Where trains truly are along their own routes. The blades do not say what comes next."""

import math
from collections.abc import Iterable

from macc.layout.file.network import Run, Site
from macc.world.world import World


def on_track(world: World) -> list[str]:
    return [name for name, loco in world.trains.items() if loco.body in world.track.bodies]


def leading_end_mm(world: World, train: str) -> float:
    """Its place on its path. It is not a number if the train has left its route."""
    body, path = world.trains[train].body, world.paths[train]
    own_mm = body.front_mm(world.now_us) if body.heading > 0 else body.rear_mm(world.now_us)
    segment, at_mm = body.footing.lane.place(body.footing.along_mm(own_mm))
    run = Run(segment, body.footing.facing(segment) * body.heading > 0)
    stretches = [each for each in path.stretches if each.run == run]
    stretches.sort(key=lambda each: each.leg % 2 != (body.heading < 0))
    return stretches[0].along_mm(round(at_mm)) if stretches else math.nan


def run_to_mm(world: World, train: str, sites: Iterable[Site]) -> float:
    """How far it has to run before it enters any of this track; infinite if it never does."""
    path, here_mm = world.paths[train], leading_end_mm(world, train)
    runs_mm = ((from_mm - here_mm) % path.lap_mm for from_mm, _ in path.spans(sites))
    return min((each for each in runs_mm if each >= 0), default=math.inf)


def ahead_mm(world: World, train: str, detector: str) -> float:
    """To its nearest meeting with that detector, which is below zero if that is behind it."""
    path, here_mm = world.paths[train], leading_end_mm(world, train)
    half_mm = path.lap_mm / 2
    marks = () if math.isnan(here_mm) else (m for m in path.marks if m.detector == detector)
    runs_mm = ((mark.at_mm - here_mm + half_mm) % path.lap_mm - half_mm for mark in marks)
    return min(runs_mm, key=abs, default=math.inf)


def threats_to(world: World, train: str) -> list[str]:
    """The trains that are bound for its track from behind, ahead or the side; the nearest first."""
    network = world.network
    covers = world.trains[train].body.covers(world.now_us)
    sites = [Site(segment, round(low), round(high - low)) for segment, low, high in covers]
    for name in (*network.turnouts, *network.crossings):
        one, other = network.fouled(name)
        if run_to_mm(world, train, [*one, *other]) < world.layout.trains[train].length_mm * 2:
            sites += [*one, *other]
    runs_mm = {each: run_to_mm(world, each, sites) for each in on_track(world) if each != train}
    return sorted((each for each in runs_mm if runs_mm[each] < math.inf), key=runs_mm.__getitem__)
