"""The first stock of spares has a price."""

from pathlib import Path

import pytest

import maintopt
from tests.helpers import weibull

SHELF = {"lead_time": 6, "spare_price": 40_000, "spares_owned": 1}
TRAIN = {"required": 1, "hidden": False, "life": weibull(2, 48), "replacement_cost": 50_000}
PLANT = {"model": "inspection", "horizon": 36, "time_unit": "month", "start_date": "2027-01-01", "discount_rate": 0.01}


def in_a_store(shelf):
    problem = PLANT | {"stores": {"rotor": shelf}, "groups": {"train": TRAIN | {"store": "rotor"}}}
    return maintopt.Study(problem=problem, policy={"train": {"on_failure": "replace"}, "rotor": {"spares": 3}})


def on_its_own_shelf(shelf):
    problem = PLANT | {"groups": {"train": TRAIN | shelf}}
    return maintopt.Study(problem=problem, policy={"train": {"on_failure": "replace", "spares": 3}})


@pytest.mark.parametrize("study_with", [in_a_store, on_its_own_shelf])
def test_spares_beyond_those_owned_are_paid_for_at_the_start(study_with):
    (free,) = study_with({"lead_time": 6}).evaluate()
    (priced,) = study_with(SHELF).evaluate()
    assert priced.minus(free)["maintenance_cost"].mean == pytest.approx(80_000)
    assert sum(share.cost.mean for share in priced.breakdown) == pytest.approx(priced.means["cost"])

    result = study_with(SHELF).run()
    exported = result.export()
    assert [task["cost"] for task in exported["tasks"] if task["task"].startswith("Stock 3 spares")] == [80_000]
    assert exported["spending"][0]["planned"] == pytest.approx(80_000)

    Path("log.csv").write_text("asset,date,event\ntrain,2027-06-01,replaced\n")
    (later,) = maintopt.update(result, ["log.csv"], today="2028-01-01").study.evaluate()
    assert [share.cost.mean for share in later.breakdown if share.kind == "stock"] == [0]
