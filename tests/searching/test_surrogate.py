"""The surrogate is a right Gaussian process, serves any genome, and only chooses what to simulate."""

import numpy as np
import pytest
from scipy import stats
from threadpoolctl import threadpool_limits

import maintopt
from maintopt.searching.surrogate import choosing, process
from tests.helpers import custom_study, figures

KINDS = np.array([0, 1, 1])


def sample_of(rng, count=40):
    features = rng.random((count, 3))
    draws = rng.integers(4, size=count)
    values = np.sin(3 * features[:, 0]) + features[:, 1] ** 2 + 0.1 * rng.standard_normal(count) + 0.1 * draws
    return process.Sample(features, values, rng.uniform(0.05, 0.2, count), draws)


def test_the_likelihood_is_that_of_the_stated_covariance_and_the_gradient_is_its_slope():
    rng = np.random.default_rng(1)
    sample = sample_of(rng)
    settings = process.usual_settings(KINDS) + 0.3 * rng.standard_normal(8)
    s, t, c, d, w, n, *scales = np.exp(settings)
    gaps = sample.features[:, None] - sample.features
    r = np.sqrt(5 * ((gaps / np.array(scales)[KINDS]) ** 2).sum(axis=2))
    matern = (1 + r + r**2 / 3) * np.exp(-r)
    additive = sum(np.cos(np.pi / 2 * wave * gaps) / wave**3 for wave in (1, 2, 3, 4)).mean(axis=2)
    errors = sample.errors / sample.values.std()
    luck = np.outer(errors, errors) * (sample.draws[:, None] == sample.draws)
    covariance = s * matern + t * additive + luck * (c + d * matern) + np.diag(n + w * errors**2 + 1e-6)
    density = stats.multivariate_normal(cov=covariance).logpdf(stats.zscore(sample.values))

    value, gradient = process.Process(sample, KINDS, settings).misfit()
    assert value == pytest.approx(-density - 20 * np.log(2 * np.pi))
    for index, step in enumerate(1e-5 * np.eye(len(settings))):
        higher, lower = (process.Process(sample, KINDS, settings + own).misfit()[0] for own in (step, -step))
        assert gradient[index] == pytest.approx((higher - lower) / 2e-5, rel=1e-3, abs=1e-5)


def test_the_luck_that_a_round_shares_is_not_taken_for_the_plans_own_worth():
    """All plans are alike, but those on the right mostly met the lucky draws."""
    rng = np.random.default_rng(2)
    x = rng.random(120)
    is_lucky = rng.random(120) < x
    sample = process.Sample(x[:, None], 0.01 * rng.standard_normal(120) - is_lucky, np.full(120, 0.7), is_lucky)
    kinds = np.zeros(1, int)
    settings = process.fitted_settings(sample, kinds, process.usual_settings(kinds), 50)
    left, right = process.Process(sample, kinds, settings).mean(np.array([[0.1], [0.9]]))
    assert abs(left - right) < 0.1


def bowl(policy, rng):
    x = np.array(policy["x"])
    return {"cost": 1 + ((x - 0.3) ** 2).sum() + 0.05 * rng.standard_normal(), "size": x.sum()}


def bowl_study(seed=1, **search):
    problem = maintopt.CustomProblem(simulator=bowl, metrics={"cost": "lower", "size": "higher"})
    policy = {"x": {"min": -1, "max": 1, "length": 6}}
    simulation = {"replications": 4, "validation_replications": 64}
    search = {"objectives": ["cost"], "population": 16, "generations": 8} | search
    return maintopt.Study(seed=seed, problem=problem, policy=policy, search=search, simulation=simulation)


def excess(result, best=0.3):
    return ((np.array(result.front[0].policy["x"]) - best) ** 2).sum()


@pytest.mark.parametrize("engine", ["pymoo", "deap"])
def test_it_finds_in_a_hundred_plans_what_breeding_alone_does_not(engine, monkeypatch):
    chosen = excess(bowl_study(engine=engine).run(jobs=1))
    monkeypatch.setattr(choosing.Surrogate, "chooser", lambda self: None)
    assert chosen < 0.01 < 0.05 < excess(bowl_study(engine=engine).run(jobs=1))


def test_it_follows_a_constraint_to_its_edge():
    result = bowl_study(constraints=["size >= 3"], generations=12).run(jobs=1)
    assert result.front[0].metrics["size"].mean >= 3
    assert excess(result, best=0.5) < 0.02


def test_no_reported_figure_comes_from_it(monkeypatch):
    def exact(policy, rng):
        return {"cost": policy["x"] ** 2, "risk": (policy["x"] - 1) ** 2}

    monkeypatch.setattr(process.Process, "mean", lambda self, features: np.full(len(features), 1e3))
    result = custom_study(exact).run(jobs=1)
    for row in (*result.rows(), *result.evaluated_rows()):
        assert row["cost"] == pytest.approx(row["x"] ** 2)


class EveryKind(maintopt.Encoding):
    genes = {
        "order": maintopt.Permutation(5),
        "bits": maintopt.Binary(24),
        "times": maintopt.ListOf(maintopt.Real(0, 9), max_count=4, ascending=True),
        "word": maintopt.Choice(["a", "b", "c"]),
        "age": maintopt.Choice([float("inf"), 2, 8]),
        "counts": maintopt.Integer(0, 9, length=20),
    }

    def decode(self, genome, problem):
        return genome


def test_it_serves_every_kind_of_gene_and_passes_impossible_plans_by():
    def simulator(policy, rng):
        if policy["word"] == "c":
            raise maintopt.ImpossiblePlanError
        cost = policy["order"].index(0) + abs(sum(policy["bits"]) - 6) + len(policy["times"]) + 1 / policy["age"]
        return {"cost": cost + 0.01 * rng.random()}

    result = custom_study(simulator, {"cost": "lower"}, {}, (2, 8), encoding=EveryKind, generations=12).run(jobs=1)
    assert all(generation.settings for generation in result.record.archive.generations[1:])
    assert result.front[0].metrics["cost"].mean < 1.01
    assert result.impossible_plans < result.evaluations / 5


@pytest.mark.slow
def test_a_seed_gives_one_result_on_any_cores_and_after_each_resume():
    study = bowl_study(objectives=["cost", "size"], population=40, generations=7)
    with threadpool_limits(2):
        whole = study.run(jobs=2)
    with threadpool_limits(1):
        result = study.run("run", jobs=1, callback=lambda generation: True)
        while result.stop_reason == "callback":
            result = maintopt.resume("run", study=study, jobs=1, callback=lambda generation: True)
    assert result.evaluated_rows() == whole.evaluated_rows()
    assert figures(result) == figures(whole)
