import numpy
import pandas
import pytest
import typhoidensemble as te

MATRIX = """
    [strata]
    g = ["1", "2", "3"]
    [parameters]
    "c[g, g]" = { file = "c.csv" }
    [compartments]
    "X[g]" = 0
    [transitions]
    "arrival[g]" = "-> X[g] : c[g, 1]"
    """

YEARLY = """
    time_unit = "year"
    start_date = 2020-01-01
    [parameters]
    q1 = 0.1
    [compartments]
    I = 1000
    [transitions]
    recovery = "I -> : q1 * I"
    [incidence]
    cured = ["recovery"]
    [run]
    until = 2
    every = "year"
    method = "ode"
    """


@pytest.mark.parametrize(("rows", "columns"), [([3, 1, 2], [1, 2, 3]), ([1, 2, 3], [3, 1, 2])])
def test_a_matrix_is_read_by_labels_that_are_numbers(rows, columns):
    frame = pandas.DataFrame([[10 * row + column for column in columns] for row in rows], index=rows, columns=columns)
    bands = te.run(te.model(MATRIX, {"c.csv": frame}), method="ode", until=1, every=1, record="X[g]").bands
    assert list(bands["mean"][bands["time"] == 1]) == pytest.approx([11, 21, 31])


def test_durations_and_missing_draws_are_refused(counter):
    for duration in (numpy.timedelta64(1, "Y"), pandas.Timedelta(days=3)):
        with pytest.raises(te.InputError, match="A duration"):
            te.run(counter, until=duration)
    with pytest.raises(te.InputError, match="A duration"):
        te.fit(counter, data=pandas.DataFrame({"time": pandas.to_timedelta([1, 2], unit="W"), "reported": [4, 5]}))
    with pytest.raises(te.InputError, match="Row 2"):
        te.run(counter, draws=pandas.DataFrame({"k": [1, None, 3]}))


def test_a_series_names_values_and_a_fine_time_is_a_date():
    result = te.run(te.model(YEARLY), set=pandas.Series({"q1": 1.0}), until=numpy.datetime64("2021-01-01", "ns"))
    assert result.bands.query("variable == 'I'")["mean"].iloc[-1] == pytest.approx(1000 / numpy.e)


def test_a_plot_has_the_right_band_and_draws_a_count_across_its_own_year():
    people, cured = te.run(te.model(YEARLY), sweep={"q1": [0.1, 0.2]}).plot(["I", "cured"]).axes
    assert people.collections[0].get_paths()[0].vertices[:, 1].min() == pytest.approx(1000 * numpy.exp(-0.2))
    assert list(pandas.DatetimeIndex(cured.lines[0].get_xdata()).year) == [2020, 2021, 2021, 2022]
