"""The papers' methods give the papers' own examples, and the figures follow the layout."""

import pytest

from macc.layout.read import example_names, read_layout
from macc.rig.scenario.catalogue import FAULTS
from macc.safety import forest, hybrid
from macc.safety.consistency import inconsistencies
from macc.safety.fitting import features_of
from macc.safety.log import HazardLog
from macc.safety.risk import PAPER_RAMS, Rams, Rating
from macc.safety.trees.solve import Solver


def test_the_analysis_is_whole(analysis):
    assert inconsistencies(analysis) == []


def test_the_papers_rams_example():
    found = Rams.of([(0.4e-5, 0.5), (0.6e-5, 3)])
    assert found == pytest.approx(PAPER_RAMS)
    assert found.mttf_h == pytest.approx(99_998)
    assert (f"{found.availability:.3%}", round(found.lost_h_a_year, 2)) == ("99.998%", 0.18)


@pytest.mark.parametrize(
    ("per_h", "frequency", "risks"),
    [
        (1.001e-3, "Frequent", "IIIU"),
        (1e-3, "Probable", "IIUT"),
        (1e-4, "Occasional", "IUUT"),
        (1e-6, "Remote", "UUTN"),
        (1e-8, "Improbable", "TTNN"),
        (1e-9, "Incredible", "NNNN"),
        (0, "Incredible", "NNNN"),
    ],
)
def test_the_papers_matrix(analysis, per_h, frequency, risks):
    ratings = [Rating(per_h, severity) for severity in analysis.severities]
    assert {each.frequency for each in ratings} == {frequency}
    assert "".join(each.risk[0] for each in ratings) == risks
    assert [each.headroom >= 1 for each in ratings] == [risk in "TN" for risk in risks]


def test_the_join_finds_the_papers_fifteen_modes_for_a_leader_that_is_not_accelerated(analysis):
    rows = [r for r in hybrid.hybrid_table(analysis) if (r.action, r.gap) == ("UL1", "decreasing")]
    fifteen = (1, 2, 4, 6, 8, 9, 11, 12, 14, 15, 16, 18, 19, 21, 22)
    assert {row.mode for row in rows} == {f"F{number}" for number in fifteen}
    assert {row.cause for row in rows if row.mode == "F16"} == {"station-hung", "decoder-deaf"}


def test_the_leader_has_the_papers_seven_unsafe_actions_and_twelve_requirements(analysis):
    assert sum(each.role == "leader" for each in analysis.actions.values()) == 7
    assert hybrid.counts(analysis, "leader").stpa == [f"C{number}" for number in range(1, 13)]
    table = hybrid.context_table(analysis, "leader")
    assert table["accelerate", False]["decreasing"] == ["UL1"]
    assert table["maintain", True]["steady"] == []


def test_the_papers_counter_examples_come_only_from_the_join(analysis):
    found = hybrid.counts(analysis, "leader", "follower")
    assert set(found.hybrid) - {*found.reliability, *found.stpa} >= {"P6", "P7"}
    assert set(found.hybrid) >= {*found.reliability, *found.stpa}


def test_the_fmea_and_the_rig_know_the_same_faults(analysis):
    assert {name for each in analysis.failures.values() for name in each.faults} == set(FAULTS)


def test_an_event_trees_sequences_add_up_to_its_hazard(log):
    for entry in log.entries.values():
        total = entry.harmless_per_h + sum(each.per_h for each in entry.sequences)
        assert total == pytest.approx(entry.per_h)
        assert not entry.before.acceptable


def test_the_monitor_is_what_makes_a_rear_end_collision_tolerable(log):
    entry = log.entries["H4"]
    assert (entry.without_monitor.acceptable, entry.after.acceptable) == (False, True)


def test_a_hazard_is_credited_only_with_measures_that_matter_to_it(log):
    assert log.mitigating("H11") == ["P3", "P4", "R9"]
    assert "R6" in log.mitigating("H4")
    assert "R6" not in log.mitigating("H12")


def test_one_lamp_defeats_both_beams(log):
    cut_sets = [names for _, names in log.cut_sets("detector-blind")]
    assert cut_sets == [["lamp"], ["twin-blind", "beam-blind"]]


def test_the_case_that_is_fitted_to_a_layout_gives_the_figures_of_the_whole_one(analysis, log):
    whole = forest.fault_trees(analysis, log.layout, log.check)
    for name, each in (analysis.failures | analysis.circumstances).items():
        if each.only not in (None, *features_of(log.layout)):
            whole.basic_events[name] = 0.0
    solver = Solver(whole, *whole.gates)
    for name in log.trees.gates:
        assert log.solver.probability(name) == pytest.approx(solver.probability(name)), name


@pytest.mark.parametrize(("risk", "hazard"), [("lost-cars", "H9"), ("stuck-turnouts", "H13")])
def test_accepting_a_risk_raises_the_figures(analysis, risk, hazard):
    layout = read_layout("passing")
    bold = layout.model_copy(update={"track": layout.track.model_copy(update={"accept": [risk]})})
    before, after = (HazardLog(analysis, each).entries[hazard].after for each in (layout, bold))
    assert after.per_h > 1.5 * before.per_h


def test_a_broken_rule_raises_the_risk(analysis, log):
    trains = {k: v.model_copy(update={"analog_mode": True}) for k, v in log.layout.trains.items()}
    worse = HazardLog(analysis, log.layout.model_copy(update={"trains": trains}))
    assert worse.entries["H8"].after.per_h > 50 * log.entries["H8"].after.per_h


@pytest.mark.parametrize("name", example_names())
def test_on_each_example_every_risk_is_acceptable_or_open_with_a_reason(analysis, name):
    for entry in HazardLog(analysis, read_layout(name)).entries.values():
        assert entry.after.acceptable or entry.hazard.open
