"""For a front of the basic model, a generation is bred while the one before it is simulated."""

import pytest

import maintopt
from maintopt.evaluators import scoring
from maintopt.searching.breeding import Breeder
from tests.helpers import QUICK, example

pytestmark = pytest.mark.usefixtures("without_advice")

# With 512 histories and a front of over 70 plans, the later generations are screened too.
SCREENED = QUICK | {"search.population": 100, "search.generations": 16, "simulation.search_replications": 512}


def evaluated(result):
    archive = result.record.archive
    return list(archive.policies()), archive.mean.tolist(), [one.members.tolist() for one in archive.generations]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "ahead"),
    [
        ({}, [False] * 9 + [True] * 3),
        ({"search.objectives": ["cost"]}, [False] * 11),
        ({"problem.groups.pump.detection": 0.9}, [False] * 11),
    ],
)
def test_only_the_later_generations_of_a_quickly_simulated_front_are_overlapped(changes, ahead, monkeypatch):
    calls, simulating, add_children, score = [], [], Breeder.add_children, scoring.score

    def watched_score(*arguments, **options):
        simulating.append(True)
        scores = score(*arguments, **options)
        simulating.pop()
        return scores

    def watched_breeding(breeder, batch, rng):
        calls.append(bool(simulating))
        add_children(breeder, batch, rng)

    monkeypatch.setattr(scoring, "score", watched_score)
    monkeypatch.setattr(Breeder, "add_children", watched_breeding)
    example("pumping-station", QUICK | changes | {"search.generations": 12}).run()
    assert calls == ahead


@pytest.mark.slow
def test_a_search_that_is_stopped_and_resumed_on_one_core_scores_the_same_plans_as_one_on_two():
    study = example("pumping-station", SCREENED | {"simulation.validation_replications": 64})
    whole = study.run(jobs=2)
    assert len(set(whole.record.archive.replications)) == 2, "nothing was screened"
    stops = {9, 10, 15}
    result = study.run("run", jobs=1, callback=lambda generation: generation.number in stops)
    for _ in stops:
        result = maintopt.resume("run", jobs=1, callback=lambda generation: generation.number in stops)
    assert evaluated(result) == evaluated(whole)


@pytest.mark.slow
@pytest.mark.parametrize("most", [240, 241, 264, 300])
def test_the_plans_under_way_count_towards_the_limit_and_are_not_bred_again(most):
    result = example("pumping-station", QUICK | {"search.generations": 20, "search.max_evaluations": most}).run()
    fingerprints = list(map(result.study.problem.fingerprint, result.record.archive.policies()))
    assert len(set(fingerprints)) == len(fingerprints) == most
