import math
import re
from collections import Counter

import numpy as np
import pytest

import maintopt
from maintopt.results.inside.halvings import halvings
from maintopt.views.explanation import Explanation, decision_label
from tests.helpers import cli, cli_json, formula_study

EDGES = {2: (0, 1), 3: (1, 2), 5: (2, 3)}


def three_regimes(policy):
    """The best plans have 2 pumps up to an effort of 1, then 3 and then 5. All have the brand `b`."""
    low, high = EDGES.get(policy["pumps"], (9, 9))
    effort = policy["effort"]
    waste = 5 * (not low <= effort < high) + 5 * (policy["brand"] != "b")
    return {"cost": 100 * (1 + effort + waste), "risk": 0.5 * 8.0**-effort}


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    policy = {
        "pumps": {"min": 1, "max": 6, "step": 1},
        "effort": {"min": 0, "max": 2.95, "step": 0.05},
        "brand": {"choices": ["a", "b", "c"]},
    }
    metrics = {"cost": "lower", "risk": {"better": "lower", "kind": "probability"}}
    return formula_study(three_regimes, policy, metrics, algorithm="exhaustive").run(tmp_path_factory.mktemp("known"))


def test_the_stretches_are_the_true_ones(known):
    explained = known.explain()
    assert [[plan.policy["pumps"] for plan in plans] for plans in explained.stretches] == [[2] * 20, [3] * 20, [5] * 20]
    said = repr(explained)
    assert re.findall(r"pumps is (\d)", said) == ["2", "3", "5"]
    assert "In all these plans, brand is b." in said
    assert "Plans 21 to 40" in cli("show", known.folder).stdout


@pytest.mark.parametrize("seed", range(3))
def test_a_search_finds_the_bend_of_a_real_decision_among_idle_ones(seed):
    def bent(policy):
        x, y = policy["x"], policy["y"]
        return {"cost": x + 2 * y + 3 * (policy["z"] - 0.3) ** 2, "risk": 2 - x - y}

    policy = {name: {"min": 0, "max": 1} for name in ("x", "y", "z", "idle")}
    search = {"population": 60, "generations": 150}
    result = formula_study(bent, policy, {"cost": "lower", "risk": "lower"}, True, seed=seed, **search).run()
    cuts = [plans[0].metrics["risk"].mean for plans in result.explain().stretches[1:]]
    assert min(abs(cut - 1) for cut in cuts) < 0.1  # x rises to its end first, and only then y
    assert len(cuts) <= 2


def test_one_exception_hides_no_finding():
    def with_an_odd_plan(policy):
        wanted = "replace" if policy["effort"] >= 20 and policy["effort"] != 30 else "repair"
        return {"cost": policy["effort"] + 99 * (policy["rule"] != wanted), "risk": -policy["effort"]}

    policy = {"effort": {"min": 0, "max": 39, "step": 1}, "rule": {"choices": ["repair", "replace"]}}
    study = formula_study(with_an_odd_plan, policy, {"cost": "lower", "risk": "lower"}, algorithm="exhaustive")
    assert "rule is replace, in all but 1" in repr(study.run().explain())


def test_each_halving_of_the_risk_has_its_price(known):
    # A third more effort halves the risk, and the steps are of 0.05.
    plans = halvings(known.record).plans
    assert [plan.policy["effort"] for plan in plans] == pytest.approx(np.arange(0, 2.96, 0.35))
    assert {row[-1] for row in Explanation(known.record).halvings.rows[1:]} == {"35 more"}


def number_in(text):
    return math.inf if text == "never" else float(text.replace(",", ""))


def assert_true_of(said, values):
    """Read a sentence's end as a person would."""
    said, _, trend = said.partition(", mostly ")
    if trend:
        half = len(values) // 2
        finite = np.minimum(values, 1e9)
        assert (finite[half:].mean() > finite[:half].mean()) == (trend == "rising")
    said, _, exceptions = said.partition(", in all but ")
    if exceptions:
        ((usual, count),) = Counter(values).most_common(1)
        assert len(values) - count == int(exceptions)
        values = [usual]
    if ends := re.fullmatch(r"from (\S+) to (\S+)|(\S+) or more, or never", said):
        low, high = number_in(ends[1] or ends[3]), number_in(ends[2] or "never")
        assert low <= min(values) <= max(values) <= high
        assert min(values) == pytest.approx(low, rel=0.01)
    elif isinstance(values[0], bool | str):
        assert set(said.split(" or ")) == {{True: "yes", False: "no"}.get(value, value) for value in values}
    else:
        assert sorted(map(number_in, said.split(" or "))) == pytest.approx(sorted(set(values)), rel=1e-3)


def values_in(plans, decision):
    found = []
    for plan in plans:
        value = plan.policy
        for key in decision.path:
            value = value[key]
        found.append(len(value) if decision.part == "count" else value)
    return found


@pytest.mark.parametrize("name", ["known", "station_run"])
def test_every_sentence_is_true_of_its_plans(name, request):
    result = request.getfixturevalue(name)
    problem = result.record.study.problem
    labels = {decision_label(problem, one): one for one in Explanation(result.record).inside.all_decisions}
    covered = []
    sentences = 0
    for line in repr(result.explain()).partition("Each of these")[0].strip().splitlines():
        if title := re.match(r"Plans? (\d+)(?: to (\d+))?: ", line):
            first, last = int(title[1]), int(title[2] or title[1])
            covered += range(first, last + 1)
            continue
        is_of_all = line.startswith("In all these plans, ")
        for sentence in line.removeprefix("In all these plans, ").strip(" .").split("; "):
            label, _, said = sentence.rpartition(" is ")
            said, onward, _ = said.partition(", here and in all later plans")
            plans = result.front if is_of_all else result.front[first - 1 : None if onward else last]
            assert_true_of(said, values_in(plans, labels[label]))
            sentences += 1
    assert covered == list(range(1, len(result.front) + 1))
    assert sentences >= 5


def test_weights_move_the_choice_evenly_along_the_scale_of_nines(known):
    # The risk is judged by its logarithm, which falls evenly with the effort. A formula's plain cost stands as it is.
    efforts = np.arange(60) * 0.05
    costs = efforts / efforts[-1]
    risks = 1 - costs
    for weight in (0.2, 1.5, 5):
        wanted = efforts[np.maximum(weight * costs, risks).argmin()]
        assert known.pick(weights={"cost": weight, "risk": 1}).policy["effort"] == pytest.approx(wanted)
    assert known.pick(weights={"cost": 1, "risk": 0}) is known.front[0]
    picked = cli_json("pick", known.folder, "--weight", "risk=1", "--where", "cost <= 200")
    assert picked["policy"]["effort"] == 1


@pytest.mark.parametrize("weights", [{}, {"cost": -1}, {"cots": 1}, {"cost": 0}, [1, 2]])
def test_bad_weights_are_refused(known, weights):
    with pytest.raises(maintopt.InputError, match=r"^weights"):
        known.pick(weights=weights)


def test_the_figures_hold_the_plans_own_values(known):
    pumps = [plan.policy["pumps"] for plan in known.front]
    (dots,) = maintopt.plots.decisions(known, names="pumps").collections
    assert dots.get_offsets().tolist() == [[plan.metrics["cost"].mean, own] for plan, own in zip(known.front, pumps)]
    ax = maintopt.plots.parallel(known, names="pumps")
    heights = [line.get_ydata()[-1] for line in ax.lines if len(line.get_xdata()) == 3]
    assert heights[:60] == pytest.approx([(own - 2) / 3 for own in pumps])
    assert maintopt.plots.front(known, x="effort", y="risk").get_xlabel() == "effort"
    with pytest.raises(maintopt.InputError, match="Did you mean 'pumps'"):
        maintopt.plots.decisions(known, names="pump")


def test_a_schedule_is_drawn_as_a_raster_of_its_times(station_run):
    (dots,) = maintopt.plots.decisions(station_run, names="inspection_times").collections
    assert dots.get_offsets()[:, 1].tolist() == [
        time for one in station_run.front for time in one.policy["inspection_times"]
    ]


def test_a_study_and_a_list_of_plans_are_tables_in_a_notebook(known):
    pandas = pytest.importorskip("pandas")
    assert "<td" in known.study._repr_html_()
    assert "choices" in known.study._repr_html_()
    assert known.front[:3]._repr_html_().count("<tr") == 1 + 3
    assert pandas.DataFrame(known.rows())["pumps"].tolist() == [plan.genome["pumps"] for plan in known.front]
    hostile = formula_study(lambda policy: {"cost": 1}, {"<b>": "<script>"})
    assert "<script>" not in hostile._repr_html_() + hostile.evaluate()._repr_html_()
