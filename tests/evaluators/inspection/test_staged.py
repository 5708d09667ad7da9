import pytest

import maintopt
from tests.helpers import example

SMALL = {"simulation.replications": 2000, "simulation.validation_replications": 20_000}


@pytest.mark.slow
def test_staged_gives_the_ages_of_the_thesis_and_ga_is_no_worse():
    (staged,) = example("model-4", SMALL).run().front
    assert [round(staged.policy[f"hard{n}"]["replacement_age"], 2) for n in (1, 2, 3)] == [9.39, 10.52, 3.62]
    joint = {"search.algorithm": "ga", "search.population": 40, "search.generations": 15}
    assert example("model-4", SMALL | joint).run().front[0].minus(staged)["cost"].high < 0


@pytest.mark.slow
def test_staged_finds_what_exhaustive_search_finds():
    few = {f"policy.soft{number}.repair_limit": 3 for number in (1, 2, 3)}
    few |= {"policy.inspection_interval": {"choices": [2, 6]}, "policy.soft5.repair_limit": {"min": 0, "max": 2}}
    runs = (example("model-3", SMALL | few | {"search.algorithm": name}).run() for name in ("staged", "exhaustive"))
    staged, exhaustive = (min(row["cost"] for row in run.evaluated_rows()) for run in runs)
    assert staged == pytest.approx(exhaustive)


def test_staged_refuses_what_it_cannot_search():
    with pytest.raises(maintopt.InputError, match=r"policy\.inspection_times: the staged method"):
        example("model-6", {"search.algorithm": "staged"}).run()
