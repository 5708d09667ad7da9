import logging
from collections import Counter

import pytest

from maintopt.published.figure import to_printed_digits
from tests.helpers import ROOT, cli, cli_json


@pytest.mark.slow
def test_every_figure_agrees_or_has_its_reason_and_the_docs_count_them_rightly():
    figures = cli_json("reproduce")["figures"]
    verdicts = Counter((figure["model"], figure["verdict"]) for figure in figures)
    assert (verdicts["redundancy", "agrees"], verdicts["flow", "agrees"]) == (43, 22)
    assert all(figure["reason"] for figure in figures if figure["verdict"] == "differs")
    assert verdicts["redundancy", "differs"] == verdicts["flow", "differs"] == 0
    page = (ROOT / "docs" / "methods" / "published.md").read_text()
    for model in ("inspection", "redundancy", "flow", "proof_test"):
        assert f"| `{model}` | {verdicts[model, 'agrees']} | {verdicts[model, 'differs']} |" in page


def test_a_wrong_figure_would_be_called_so():
    assert [to_printed_digits("", "", "4.33", ours).verdict for ours in (4.326, 4.324, 4.341)] == [
        "agrees",
        "differs",
        "differs",
    ]
    assert "Of 28 figures, agrees: 22, differs: 6." in cli("reproduce", "proof_test").stdout


@pytest.mark.parametrize("disabled", [False, True])
def test_the_callers_logger_is_left_as_it_was(disabled, monkeypatch):
    log = logging.getLogger("maintopt")
    monkeypatch.setattr(log, "disabled", disabled)
    monkeypatch.setattr(log, "level", logging.ERROR)
    handlers = list(log.handlers)
    assert "Warning" not in cli("reproduce", "proof_test").stderr
    assert (log.disabled, log.level, log.handlers) == (disabled, logging.ERROR, handlers)
