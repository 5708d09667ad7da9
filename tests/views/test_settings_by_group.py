from tests.helpers import example


def test_the_columns_of_a_rule_say_what_its_words_say():
    problem = example("booster-station").problem
    policy = problem.read_policy({"pump": {"on_failure": "replace"}, "alarm": {"spares": 2}})
    assert problem.settings_by_group(policy)["pump"] == {"on_failure": "replace", "repair_limit": 0}
