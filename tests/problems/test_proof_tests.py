import pytest

import maintopt
from tests.helpers import example, write

VALVE, LOGIC = "problem.groups.valve", "problem.groups.logic"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{VALVE}.partial_coverage": 0.95}, r"valve\.partial_coverage: is above test_coverage"),
        ({f"{VALVE}.test_time": "1 year"}, r"policy\.valve\.test_interval\.min: is 4380, but a test takes 8766"),
        ({f"{VALVE}.common_cause": 10}, "Write 10% as 0.1"),
        ({f"{LOGIC}.life.rate": 50}, r"logic\.life: has each unit fail about 6,570,000 times.*FIT"),
        ({f"{LOGIC}.detected_rate": 1000}, r"logic\.detected_rate: .*FIT"),
        ({f"{LOGIC}.lambda_du": 1e-8}, "λDU is the rate of the life.*docs/guides/proof-tests.md"),
        ({"problem.group_defaults.beta": 0.1}, "β is common_cause"),
        ({f"{LOGIC}.life": {"distribution": "exponential", "rate": 1e-8, "mean": 1e8}}, "Keep one"),
        ({"search.constraints": ["SIL >= 2"]}, "pfd < 0.01"),
    ],
)
def test_bad_input_is_named_with_its_remedy(changes, message):
    with pytest.raises(maintopt.InputError, match=message):
        example("safety-loop", changes)


def test_a_rate_for_another_time_unit_brings_a_warning(caplog):
    example("safety-loop")
    assert not caplog.text
    example("safety-loop", {f"{LOGIC}.life.rate": 0.002})
    assert "logic.life has each unit fail about 263 times" in caplog.text
    example("safety-loop", {"problem.time_unit": "year", "problem.horizon": 15, "policy": {}})
    assert "transmitter.life fails once in 2,000,000 years, which looks like a figure in hours" in caplog.text


def test_rates_may_carry_their_units_and_come_from_a_sheet():
    plain = example("safety-loop").problem.groups["transmitter"]
    write("loop.csv", "name,required,rate (FIT),detected_rate (1/year)\ntransmitter,1,500,0.0070128")
    text = '[problem]\nmodel = "proof_test"\nhorizon = "15 years"\ntime_unit = "hour"\ngroups = "loop.csv"'
    listed = maintopt.load_study(write("loop.toml", text)).problem.groups["transmitter"]
    assert (listed.life.mean, listed.detected_rate) == pytest.approx((plain.life.mean, plain.detected_rate))
    assert example("safety-loop", {f"{LOGIC}.life.mean": 5e7}).problem.groups["logic"].life.mean == 5e7
    write("loop.csv", "name,required,rate,Beta\ntransmitter,1,5e-7,0.1")
    with pytest.raises(maintopt.InputError, match="β is common_cause"):
        maintopt.load_study("loop.toml")
