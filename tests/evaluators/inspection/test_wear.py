import numpy as np
import pytest
from scipy import special, stats

import maintopt
from tests.evaluators.inspection.oracle.wear_path import WearPath
from tests.helpers import example, weibull

PIPE = "problem.groups.pipe"


@pytest.mark.parametrize("variance_rate", [1e-6, 0.2, 40, 5000])
@pytest.mark.parametrize("initial_wear", [0, 4.5])
def test_the_age_at_failure_has_its_exact_distribution(variance_rate, initial_wear):
    """The unit is never found, so its downtime tells when it failed."""
    wear, horizon = maintopt.Wear(mean_rate=0.5, variance_rate=variance_rate, limit=5), 1e5
    group = {"required": 0, "wear": wear, "initial_wear": initial_wear}
    evaluator = maintopt.Study(
        problem={"model": "inspection", "horizon": horizon, "groups": {"a": group}}
    ).resolved.evaluator
    ages = horizon - evaluator.sampler([{}])(7, 0, 20_000, 1)[:, 0, 0, evaluator.columns.index("a: downtime")]
    exact = stats.kstest(ages, lambda age: special.gammaincc(wear.shape_rate * age, (5 - initial_wear) / wear.scale))
    assert exact.pvalue > 0.001


def test_all_thresholds_meet_one_rising_path():
    wear = maintopt.Wear(mean_rate=0.5, variance_rate=0.2, limit=5)
    for key in range(20):
        path = WearPath(wear, key)
        ages, growth = np.transpose(list(path.points(30, 6)))
        assert (np.diff(growth) >= 0).all()
        for level in (0.3, 2, 5):
            assert ((growth > level) == (ages >= path.age_past(level))).all()


def test_defects_are_caught_or_become_failures():
    group = {"required": 1, "life": weibull(2.5, 10), "pf_interval": 3, "replacement_cost": 1}
    study = maintopt.Study(problem={"model": "inspection", "horizon": 40, "groups": {"a": group}})
    always, sometimes = study.evaluate([{"inspection_interval": gap} for gap in (0.01, 6)])
    assert always.details["defects"][0]["share_caught"].mean > 0.999
    (row,) = sometimes.details["defects"]
    assert row["became_failures"].mean == sometimes.metrics["system_failures"].mean
    assert row["defects_caught"].mean == pytest.approx(sometimes.metrics["cost"].mean)
    assert row["share_caught"].mean == pytest.approx(0.45, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pymoo", "deap"])
@pytest.mark.usefixtures("without_advice")
def test_nsga2_finds_the_exhaustive_front_of_interval_and_threshold(engine):
    changes = {f"{PIPE}.wear": {"mean_rate": 0.28, "variance_rate": 0.1, "limit": 4}, "search.start": []}
    changes |= {"policy.inspection_interval": {"min": 1, "max": 12, "step": 1}, "simulation.replications": 500}
    changes |= {"policy.pipe.wear_threshold": {"min": 0.5, "max": 3.9, "step": 0.1}}

    def front(**search):
        archive = (
            example("corroding-pipe", changes | {f"search.{k}": v for k, v in search.items()}).run().record.archive
        )
        return len(archive), {tuple(point) for point in archive.objectives[archive.front]}

    everything, best = front(algorithm="exhaustive")
    tried, found = front(algorithm="nsga2", engine=engine, population=30, generations=11)
    assert found == best
    assert tried < 0.8 * everything


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{PIPE}.life": weibull(2, 9)}, "pipe.wear: can't stand beside life.*Keep one"),
        ({f"{PIPE}.initial_wear": 9}, "pipe.initial_wear: is not below the limit of 4"),
        ({f"{PIPE}.initial_age": 9, f"{PIPE}.initial_wear": 0}, "pipe.initial_age: .*give initial_wear"),
        ({f"{PIPE}.pf_interval": 1}, "pipe.pf_interval: .*wear_threshold instead"),
        ({f"{PIPE}.wear": {"mean_rate": 1, "limit": 4}}, "wear.variance_rate: is missing"),
        ({f"{PIPE}.wear": {"records": "pipe-readings.csv"}}, "wear.limit: is missing"),
        ({PIPE: {"required": 1, "life": weibull(2, 9)}}, "policy.pipe.wear_threshold.*: needs a group that has wear"),
        ({PIPE: {"required": 1}}, "pipe.life: is missing"),
    ],
)
def test_wear_that_makes_no_sense_is_refused(changes, message):
    with pytest.raises(maintopt.InputError, match=message):
        example("corroding-pipe", changes)


def test_the_history_plot_shows_the_path_its_threshold_and_its_limit():
    study = example("corroding-pipe")
    ax = maintopt.plots.history(study, {"inspection_interval": 2, "pipe": {"wear_threshold": 3}})
    assert {"wear", "wear threshold", "wear limit"} <= set(ax.get_legend_handles_labels()[1])
    (path,) = (line for line in ax.lines if line.get_label() == "wear")
    assert -0.8 <= min(path.get_ydata()) <= -0.8 * 3 / 4
