"""A suggestion corrects a spelling, and never offers a key that means something else."""

import pytest

import maintopt
from tests.helpers import example, write


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("repair_cots", "repair_cost"),
        ("replace_cost", "replacement_cost"),
        ("PreventativeCost", "preventive_cost"),
        ("down_time_cost", "downtime_cost"),
        ("leadtime", "lead_time"),
        ("operating_cost", None),
        ("labour_cost", None),
        ("energy_cost", None),
        ("travel_time", None),
        ("repair_crew", None),
    ],
)
def test_only_a_misspelling_gets_a_suggestion(key, meant):
    with pytest.raises(maintopt.InputError) as refusal:
        example("pumping-station", {f"problem.groups.pump.{key}": 1})
    assert f"Did you mean '{meant}'" in str(refusal.value) if meant else "Did you mean" not in str(refusal.value)


def test_a_column_of_another_table_is_not_taken_for_a_misspelt_one(caplog):
    write("list.csv", "name,shape,scale,shutdown_interval,operating_cost\nfan,2,30,12,40\n")
    problem = 'model = "inspection"\nhorizon = 24\ngroups = "list.csv"\ngroup_defaults = { required = 0 }'
    maintopt.load_study(write("study.toml", f"[problem]\n{problem}\n"))
    assert "shutdown_interval belongs in [policy]" in caplog.text
    assert "pf_interval" not in caplog.text
