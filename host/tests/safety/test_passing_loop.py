"""No state of a small passing loop has a collision or a deadlock, and each rule is needed."""

import pytest

from macc.layout.check.report import check_layout
from macc.safety.formal import passing
from macc.safety.formal.passing import PassingLoop
from macc.safety.formal.search import search
from macc.safety.formal.small_network import CELL_MM, small_network
from maccfw.authorise.junctions import Junctions
from maccfw.authorise.rota import Rota
from maccfw.authorise.turnouts import Turnouts
from maccfw.supervise.envelopes import NetworkMonitor

verifies, slow = pytest.mark.verifies, pytest.mark.slow
LAYOUT = small_network()
LAP_CELLS = [16, 15]
FAULTS = [{"sticking": "East"}, {"deaf": "A"}, {"sticking": "West"}, {"deaf": "B"}]


def test_the_check_passes_it_and_a_runaway_stops_within_a_cell():
    report = check_layout(LAYOUT)
    assert report.ok
    assert set(report.protection.values()) == {"covered"}
    assert all(each.overlap_mm < CELL_MM for each in report.trains.values())


@verifies("H15", "H16", "R23", "R24", "R28")
@pytest.mark.parametrize("hurried", [False, pytest.param(True, marks=slow)])
def test_without_a_fault_both_trains_go_round_for_ever(hurried):
    found = search(PassingLoop(LAYOUT, hurried=hurried))
    assert (found.broken, found.way, found.trips) == ([], [], 0)
    assert [len(set(fronts)) for fronts in zip(*found.places, strict=True)] == LAP_CELLS


@verifies("H13", "H15", "H16", "R26", "R27")
@pytest.mark.parametrize(
    ("fault", "hurried"),
    [
        *((fault, False) for fault in FAULTS[:2]),
        *(pytest.param(fault, True, marks=slow) for fault in FAULTS),
    ],
    ids=str,
)
def test_no_one_fault_leads_to_a_collision(fault, hurried):
    found = search(PassingLoop(LAYOUT, hurried=hurried, **fault))
    assert (found.broken, found.way) == ([], [])
    # A contact holds the train back. The other faults are caught by a trip.
    assert bool(found.trips) == (fault != {"sticking": "West"})


@pytest.fixture
def by_the_truth_alone(monkeypatch):
    monkeypatch.setattr(passing, "broken_by_plan", lambda _: [])


def without_locks(monkeypatch):
    monkeypatch.setattr(
        Junctions, "_may_have", lambda self, _, lock, side: not self._give(lock, 0, 0)
    )
    monkeypatch.setattr(
        Turnouts, "is_set", lambda self, drive, side, *_: self.accessories.order(drive, side)
    )


@pytest.mark.usefixtures("by_the_truth_alone")
def test_without_the_wrong_way_kept_free_a_stuck_turnout_leads_to_a_collision():
    found = search(PassingLoop(small_network(accept=("stuck-turnouts",)), sticking="East"))
    assert "no_collision" in found.broken
    assert "stick" in found.way


@pytest.mark.usefixtures("by_the_truth_alone")
def test_without_its_contact_a_stuck_turnout_derails_a_train(monkeypatch):
    monkeypatch.setattr(Turnouts, "_agrees", lambda *_: True)
    assert search(PassingLoop(LAYOUT, sticking="West")).broken == ["no_derailment"]


@pytest.mark.usefixtures("by_the_truth_alone")
def test_without_the_locks_and_the_monitor_the_trains_collide(monkeypatch):
    without_locks(monkeypatch)
    monkeypatch.setattr(NetworkMonitor, "is_protected", lambda *_: True)
    found = search(PassingLoop(LAYOUT), only="no_collision")
    assert found.broken == ["no_collision"]


def test_without_the_rota_the_trains_deadlock(monkeypatch):
    def it_is_always_its_turn(rota, progress, turn):
        rota.before, rota.before_turn = progress, turn - progress.count

    model = PassingLoop(LAYOUT)
    monkeypatch.setattr(Rota, "find_turn_before", it_is_always_its_turn)
    assert search(model).broken == ["no_deadlock"]
