"""Each page's snippets run in order, in a folder of their own. A block with `file=NAME` is saved under that name."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot

import maintopt
import maintopt.testing
from maintopt.cli import app
from maintopt.sheets.layout import Layout
from maintopt.support import limits
from tests.app.client import Client
from tests.helpers import ROOT, cli, first_quick, free_port, listening, spawn, wait_until
from tools import key_tables

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "".join(page.read_text("utf-8") for page in PAGES)


def run_command(words, port, cleanup):
    if words[:2] == ["maintopt", "app"]:
        with spawn(*words[1:], "--no-browser") as process:
            assert "The app for" in process.stdout.readline()
            assert Client(process.stdout.readline()).open().control("Start from my sheet")
    elif words[0] == "maintopt":
        cli(*words[1:])
    elif words[0] == "dask":
        process = cleanup.enter_context(
            subprocess.Popen([sys.executable, "-m", *words[:-1]], stderr=subprocess.DEVNULL)
        )
        cleanup.callback(process.terminate)
        wait_until(lambda: listening(port))
    elif words[0] == "make":  # these make an environment from the network, so `.ci/run` runs them in earnest
        subprocess.run([*words, "--dry-run"], cwd=ROOT, check=True, capture_output=True)
    else:
        assert words[:3] == ["python", "-m", "pip"]
        offline = ["--dry-run", "--no-index", "--no-deps", "--no-build-isolation"]
        subprocess.run([sys.executable, *words[1:], *offline], cwd=ROOT, check=True, capture_output=True)


QUICK_PAGES = ("redundancy.md", "python.md")
WITH_SNIPPETS = [page for page in PAGES if "```" in page.read_text("utf-8")]
WITH_SNIPPETS.sort(key=lambda page: page.name not in QUICK_PAGES)


@pytest.mark.parametrize("page", first_quick(WITH_SNIPPETS, len(QUICK_PAGES)), ids=lambda page: page.name)
def test_every_snippet_runs(page, monkeypatch, small_defaults):
    monkeypatch.syspath_prepend(Path.cwd())
    port, names = free_port(), {"__name__": "__main__"}
    blocks = re.findall(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    with ExitStack() as cleanup:
        cleanup.callback(pyplot.close, "all")
        for language, file, text in blocks:
            text = text.replace("8786", str(port))
            if file:
                Path(file).parent.mkdir(parents=True, exist_ok=True)
                Path(file).write_text(text, "utf-8")
            elif language == "python":
                exec(compile(text, page.name, "exec"), names)
            else:
                assert language == "sh"
                for line in text.splitlines():
                    run_command(shlex.split(line, comments=True), port, cleanup)


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings], (
                    page,
                    anchor,
                )


def test_the_manual_names_every_key_command_option_public_name_and_limit():
    classes = (getattr(maintopt, name) for name in maintopt.__all__)
    tables = [Layout, *(found for found in classes if hasattr(found, "model_fields"))]
    names = {field.alias or name for table in tables for name, field in table.model_fields.items()}
    names |= {*maintopt.__all__, *maintopt.plots.__all__}
    for name, command in typer.main.get_command(app).commands.items():
        names |= {name, *(option for parameter in command.params for option in parameter.opts if option[:2] == "--")}
    code = " ".join(re.findall(r"`([^`\n]+)`", MANUAL))
    assert not [name for name in names if not re.search(rf"(?<!\w){name}\b", code)]
    stated = (ROOT / "docs" / "reference" / "study-file.md").read_text("utf-8")
    sizes = {name: value for name, value in vars(limits).items() if type(value) is int}
    assert not [name for name, value in sizes.items() if f"{value:,}" not in stated]


def test_the_tables_of_keys_are_those_of_the_declarations_and_hold_every_key():
    for page in PAGES:
        text = page.read_text("utf-8")
        assert key_tables.with_current_tables(text) == text, f"{page.name} is out of date. Run make docs."
    listed = {key_tables.TABLES[table][1][key] for table, key in key_tables.keys_asked_for(MANUAL)}
    described = {declaration.description for declaration in listed}
    missing = [
        (table, key)
        for table, (_, keys) in key_tables.TABLES.items()
        for key, declaration in keys.items()
        if declaration.description not in described
    ]
    assert not missing


def test_every_page_that_a_message_or_an_example_names_exists():
    sources = [path for path in (ROOT / "maintopt").rglob("*") if path.suffix in (".py", ".toml", ".js")]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named
    assert not [page for page in named if not (ROOT / page).is_file()]


def test_the_generated_reference_has_every_public_name():
    listed = re.findall(r"^::: maintopt\.(\S+)", (ROOT / "docs" / "reference" / "api.md").read_text("utf-8"), re.M)
    public = [*maintopt.__all__, *(f"plots.{name}" for name in maintopt.plots.__all__)]
    public += [f"testing.{name}" for name in maintopt.testing.__all__]
    assert sorted(listed) == sorted(public)


def test_the_model_of_the_development_page_needs_two_folders_and_one_line():
    text = (ROOT / "docs" / "development.md").read_text("utf-8")
    blocks = dict(re.findall(r"^```\w+ file=(\S+)\n(.*?)^```", text, re.M | re.S))
    shutil.copytree(ROOT / "maintopt", "maintopt")
    for name in ("problems/servicing/problem.py", "evaluators/servicing/evaluator.py"):
        file = Path("maintopt", name)
        file.parent.mkdir()
        file.with_name("__init__.py").touch()
        file.write_text(blocks[name], "utf-8")
    registry = Path("maintopt/studies/models.py")
    registry.write_text(registry.read_text("utf-8").replace("MODELS = {\n", "MODELS = {\n" + blocks["row.py"]), "utf-8")
    Path("servicing.toml").write_text(blocks["servicing.toml"], "utf-8")
    printed = subprocess.check_output([sys.executable, "-m", "maintopt", "run", "servicing.toml", "--json"])
    (plan,) = json.loads(printed)["front"]
    assert plan["description"] == ["Service it every 10 months."]
    assert plan["metrics"]["cost"]["mean"] == pytest.approx(100)
    assert Path("servicing-run/report.html").is_file()


def test_every_file_that_the_development_page_names_exists():
    named = re.findall(r"`(\w+/[\w/]+\.py)`", (ROOT / "docs" / "development.md").read_text("utf-8"))
    roots = [ROOT, ROOT / "maintopt", ROOT / "maintopt" / "evaluators" / "inspection"]
    assert not [name for name in named if not any((root / name).is_file() for root in roots)]
