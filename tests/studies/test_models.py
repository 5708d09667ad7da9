import pytest

from maintopt.studies import models
from tests.helpers import ROOT


@pytest.mark.parametrize("name", models.MODELS)
def test_each_row_of_the_registry_leads_to_its_problem_and_its_evaluator(name):
    assert models.problem_class({"model": name}).model_fields["model"].default == name
    assert callable(models._load("evaluators", name, models.MODELS[name][1]))


def test_every_folder_of_evaluators_is_a_registered_model():
    folders = {path.parent.name for path in (ROOT / "maintopt" / "evaluators").glob("*/__init__.py")}
    assert folders == models.MODELS.keys()
