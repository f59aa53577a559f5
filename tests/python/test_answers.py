"""Results as they are shown to people."""

import webbrowser
from pathlib import Path

import pandas
import pytest
import typhoidensemble as te
from matplotlib import pyplot
from typhoidensemble import _plot

DYING = """
time_unit = "year"
start_date = 2025-01-01
[parameters]
k = 1
begin = 2025-01-01
[compartments]
I = 1
[transitions]
recovery = "I -> : k * I * (t >= begin)"
[epidemic]
infected = ["I"]
[outcomes]
gone = "I == 0"
[scenarios.quick]
I = 2
[run]
until = 2
"""


@pytest.mark.parametrize("command", [te.extinction, te.run])
def test_a_sweep_plots_the_probability_against_the_swept_value(command):
    rates = [0.1, 0.2, 0.1 + 0.2]
    figure = command(te.model(DYING), sweep={"k": rates}, scenario="all", paths=4000, seed=1).plot()
    (axes,) = figure.axes
    assert axes.get_xlabel() == "k"
    assert list(axes.lines[0].get_xdata()) == pytest.approx(rates)
    assert list(axes.lines[0].get_ydata()) == pytest.approx([0.1813, 0.3297, 0.4512], abs=0.04)
    figure.draw_without_rendering()
    assert not figure.legends[0].get_window_extent().overlaps(axes.get_window_extent())


def test_swept_values_are_shown_as_they_were_meant():
    by_rate = te.run(te.model(DYING), sweep={"k": [0.1, 0.1 + 0.2]}, paths=10).plot(["I"])
    assert [text.get_text() for text in by_rate.legends[0].texts] == ["baseline, k = 0.1", "baseline, k = 0.3"]
    days = pandas.to_datetime(["2025-07-01", "2026-07-01"])
    by_date = te.extinction(te.model(DYING), sweep={"begin": list(days.date)}, paths=10).plot()
    assert list(pandas.to_datetime(by_date.axes[0].lines[0].get_xdata())) == list(days)


def test_a_notebook_gets_the_summary_as_html_and_a_plot_once(monkeypatch):
    result = te.extinction(te.model(DYING), paths=100, seed=1)
    assert "The chance that the infection has died out by 2027-01-01" in result._repr_html_()
    assert "<table" in result._repr_html_()
    figure = result.plot()
    monkeypatch.setattr(_plot, "get_backend", lambda: "inline")
    figure._repr_mimebundle_()
    assert not pyplot.fignum_exists(figure.number)


def test_a_report_says_where_it_is_without_a_browser(counter, monkeypatch, capsys):
    monkeypatch.setattr(webbrowser, "open", lambda _: False)
    page = te.run(counter, paths=10).report()
    assert str(page) in capsys.readouterr().out
    assert Path(page).exists()


def test_resume_equals_a_longer_run(counter):
    whole = te.run(counter, paths=300, seed=1)
    te.run(counter, paths=100, seed=1, out="kept")
    for begun in (te.run(counter, paths=100, seed=1), "kept"):
        pandas.testing.assert_frame_equal(te.resume(begun, paths=300).bands, whole.bands)


def test_check_gives_the_equations_or_the_fault(counter):
    assert "dX/dt" in te.check(counter)
    assert "dX/dt" in te.check(te.model(te.check(counter, expand=True)))
    with pytest.raises(te.InputError, match="rte"):
        te.check(te.model(Path(counter).read_text().replace("X : k", "X : rte")))
