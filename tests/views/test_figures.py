from pathlib import Path

import pytest
from matplotlib import pyplot

import maintopt
from maintopt import plots
from maintopt.views.graphics import drawing
from tests.helpers import QUICK, cli, example, shows_the_colour

AWKWARD = r"Costs of $5 <b>&</b> $\frac{"


@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("front", "maintenance cost"),
        ("convergence", "hypervolume"),
        ("schedule", "inspections"),
        ("history", "pump"),
        ("diagram", "controller"),
    ],
)
def test_the_command_draws_the_figure_that_was_asked_for(station_run, kind, label):
    cli("plot", station_run.folder, kind, "--out=figure.svg")
    assert label in Path("figure.svg").read_text("utf-8")


def test_the_ending_of_a_file_chooses_its_format(station_run):
    for ending in ("png", "pdf"):
        cli("plot", station_run.folder, "front", f"--out=figure.{ending}")
    assert shows_the_colour("figure.png", drawing.ORANGE)  # of the plan of lowest total cost
    assert b"/Count 1 " in Path("figure.pdf").read_bytes()


def test_figures_take_and_return_axes_and_show_the_data(station_run):
    ax = drawing.canvas()
    assert plots.front(station_run, x="cost", ax=ax) is ax
    assert list(ax.lines[0].get_xdata()) == [plan.metrics["cost"].mean for plan in station_run.front]
    plan = station_run.pick()
    assert list(plots.schedule(plan).lines[0].get_xdata()) == [*plan.policy["inspection_times"], 36]
    volumes = list(plots.convergence(station_run).lines[0].get_ydata())
    assert volumes == sorted(volumes)
    pyplot.close("all")


@pytest.mark.slow
def test_the_surface_holds_every_policy_and_dollars_stay_dollars(station_run):
    result = example("model-2", QUICK | {"title": AWKWARD, "problem.currency": "$$"}).run("run")
    ax = plots.surface(result, ax=drawing.canvas())
    assert sorted(ax.collections[0].get_array().ravel()) == sorted(row["cost"] for row in result.evaluated_rows())
    drawing.save(ax, Path("surface.png"))
    assert ax.get_title() == AWKWARD
    with pytest.raises(maintopt.InputError, match="exhaustive"):
        plots.surface(station_run)


def test_notebooks_get_escaped_tables():
    result = example("model-2", QUICK | {"title": AWKWARD, "problem.time_unit": "<i>"}).run()
    for shown in (result._repr_html_(), result.front[0]._repr_html_()):
        assert "<table>" in shown
        assert "<b>" not in shown
        assert "&lt;i&gt;" in shown
