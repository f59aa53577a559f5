import datetime
import gc
import math
import os
import pickle
import re
from pathlib import Path

import numpy
import pandas
import pytest
import typhoidensemble as te
from pandas.testing import assert_frame_equal
from typhoidensemble import _options


def test_the_main_job_gives_the_command_lines_numbers_and_folder(typhoid):
    with pytest.warns(te.EngineWarning, match="Counts are small") as warned:
        result = te.run("svicr", method="sde", paths=100_000, seed=1)
    assert warned[0].filename == __file__
    assert [warning.message.code for warning in warned] == result.record["warning_codes"]
    assert "small-counts" in result.record["warning_codes"]
    typhoid("run", "svicr", "--method", "sde", "--paths", "100000", "--seed", "1", "--out", "shell")
    assert_frame_equal(result.paths, pandas.read_parquet("shell/paths.parquet"), check_exact=True)
    assert_frame_equal(result.bands, pandas.read_parquet("shell/bands.parquet"), rtol=1e-9)
    assert "100,000 paths" in repr(result)

    result.save("saved")
    assert sorted(os.listdir("saved")) == sorted(os.listdir("shell"))
    with pytest.raises(te.InputError, match="already holds"):
        result.save("saved")
    assert "<svg" in result.report(show=False).read_text()
    assert [axes.get_title() for axes in result.plot(["I", "C"]).axes] == ["I", "C"]


def test_a_contrast_gives_the_command_lines_numbers(typhoid, counter):
    options = {"scenario": ["fewer"], "versus": "baseline", "outcome": {"twice": "2 * X"}, "per_path": True}
    result = te.run(counter, paths=numpy.int64(500), seed=2**64 - 1, set={"X": 3}, **options)
    words = f"--paths 500 --seed {2**64 - 1} --set X=3 --scenario fewer --versus baseline --outcome twice=2*X"
    typhoid("run", counter, *words.split(), "--per-path", "--out", "shell")
    assert_frame_equal(result.finals, te.read("shell").finals, check_exact=True)
    assert_frame_equal(result.contrasts, te.read("shell").contrasts, rtol=1e-9)


def test_a_fit_from_a_data_frame_is_the_command_lines_and_forecasts(typhoid, counter):
    data = pandas.DataFrame({"time": [1, 2, 3, 4], "reported": [4, None, 7, 5]})
    fit = te.fit(counter, data=data, set={"k": "gamma(5, 1)"}, ess=400, seed=1)
    Path("data.csv").write_text("time,reported\n1,4\n2,\n3,7\n4,5\n")
    words = "--data data.csv --set k~gamma(5,1) --ess 400 --seed 1 --out shell"
    typhoid("fit", counter, *words.split())
    assert isinstance(te.read("shell"), te.Fit)
    assert_frame_equal(fit.posterior, te.read("shell").posterior, check_exact=True)
    assert fit.plot().axes[0].get_title() == "reported"

    forecast = te.risk(counter, "X > 35", from_fit=fit, until=8, paths=200)
    draws, folder = fit.to_arviz().posterior["k"], fit.folder
    assert draws.sizes["chain"] == 4
    assert set(draws.values.ravel()) <= set(fit.posterior["k"])

    # A forecast outlives the fit that it came from.
    del fit
    gc.collect()
    assert not folder.exists()
    forecast.save("forecast")
    assert list(te.read("forecast").risk["time"]) == [4, 5, 6, 7, 8]


def test_the_best_values_have_their_accessors(counter):
    data = pandas.DataFrame({"time": [1, 2], "reported": [4, 6]})
    fit = te.fit(counter, data=data, set={"k": "gamma(5, 1)"}, method="ode", best="likelihood", seed=1)
    height = 10 * math.log(5) - 10 - math.log(math.factorial(4) * math.factorial(6))
    assert list(fit.coef().index) == ["k"]
    assert fit.coef()["k"] == pytest.approx(4.9, rel=0.01)
    assert (fit.log_likelihood(), fit.aic()) == pytest.approx((height, 2 - 2 * height), abs=0.01)
    assert isinstance(te.read(fit), te.Fit)


def test_values_arrive_exactly(counter):
    thirds = numpy.array([1, 2]) / 3
    assert list(te.run(counter, paths=1, sweep={"k": thirds}).bands["k"].unique()) == list(thirds)
    draws = pandas.DataFrame({"k": thirds}, index=[7, 3])
    assert list(te.run(counter, paths=2, draws=draws, per_path=True).finals["k"]) == list(thirds)


def test_a_model_takes_its_tables_from_data_frames():
    text = """
        time_unit = "day"
        start_date = 2027-01-04
        [strata]
        age = ["young", "old"]
        [parameters]
        "m[age, age]" = { file = "m.csv" }
        [compartments]
        "β[age]" = 0
        [transitions]
        "arrival[age]" = "-> β[age] : m[age, 1]"
        """
    contacts = pandas.DataFrame([[1, 3], [2, 4]], index=["old", "young"], columns=["old", "young"])
    model = pickle.loads(pickle.dumps(te.model(text, {"m.csv": contacts})))
    result = te.run(model, method="ode", until=datetime.date(2027, 1, 5), every=1, record="β[age]")
    assert list(result.bands["mean"][result.bands["date"] == "2027-01-05"]) == pytest.approx([4, 3])
    assert [axes.get_title() for axes in result.plot().axes] == ["β[age], young", "β[age], old"]
    with pytest.raises(te.InputError, match="cannot name a table"):
        te.model(text, {"../m.csv": contacts})


def test_a_forecast_is_scored_against_the_rows_after_until_and_drawn_with_its_data(counter):
    data = pandas.DataFrame({"time": [1, 2, 3, 4], "reported": [4, 6, 7, 5]})
    forecast = te.run(counter, from_fit=te.fit(counter, data=data, until=2), until=4, paths=200)
    assert list(forecast.scores["value"]) == [7, 5]
    axes = forecast.plot().axes[0]
    assert axes.get_title().startswith("reported (mean CRPS")
    dots = sorted(tuple(dot) for line in axes.lines if line.get_marker() == "." for dot in line.get_xydata())
    assert dots == [(0.5, 4), (1.5, 6), (2.5, 7), (3.5, 5)]


def test_a_plot_leaves_out_the_row_that_counts_nothing_and_quiet_keeps_the_summary(counter):
    result = te.run(counter, paths=10, quiet=True)
    people, cases = result.plot(["X", "cases"]).axes
    assert list(people.lines[0].get_xdata()[:3]) == [0, 1, 2]
    assert list(cases.lines[0].get_xdata()[:4]) == [0, 1, 1, 2]
    assert "10 paths" in repr(result)


def test_listings_and_analysis():
    assert len(te.models()) == 5
    assert te.analyze(te.model(te.models("svicr")))["r0"] == te.analyze("svicr")["r0"] > 0
    assert te.devices()["backend"][0] == "cpu"


def test_a_folder_that_was_replaced_is_not_read_as_the_earlier_result(counter):
    first = te.run(counter, paths=1, out="out")
    te.run(counter, paths=2, out="out", force=True)
    with pytest.raises(te.InputError, match="replaced"):
        _ = first.bands


@pytest.mark.parametrize(
    ("model", "options", "phrase"),
    [
        ("svicr", {"pahts": 1}, "Did you mean 'paths'"),
        ("svicr", {"set": {"beta": float("nan")}}, "not a finite number"),
        ("svicr", {"set": {"beta": None}}, "must be a number or text"),
        ("svicr", {"set": {"beta": [1, 2]}}, "use 'sweep'"),
        ("svicr", {"paths": True}, "must be a number or text"),
        ("svicr", {"rare": "no"}, "true or false"),
        ("svicr", {"method": "--help"}, "Unknown value"),
        ("svicr", {"paths": object()}, "cannot be an option"),
        ("--help", {}, "neither a built-in model nor a file"),
        ("$(touch x)", {}, r"\$\(touch x\)"),
    ],
)
def test_bad_input_is_named_and_the_next_call_works(model, options, phrase):
    with pytest.raises(te.InputError, match=phrase):
        te.run(model, **options)
    assert te.run("svicr", paths=3).bands["paths"][0] == 3


@pytest.mark.parametrize(
    ("command", "hints"),
    [
        ("run", _options.RunOptions),
        ("extinction", _options.ProbabilityOptions),
        ("fit", _options.FitOptions),
        ("analyze", _options.AnalysisOptions),
    ],
)
def test_the_type_hints_have_the_engines_options(typhoid, command, hints):
    options = re.findall(r"^  --([a-z-]+)", typhoid(command, "--help"), re.MULTILINE)
    names = {"from_fit" if option == "from" else option.replace("-", "_") for option in options}
    assert names - {"json"} == hints.__optional_keys__
