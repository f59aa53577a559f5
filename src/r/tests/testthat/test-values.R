test_that("a matrix is read by labels that are numbers", {
  need_engine()
  text <- c(
    "[strata]", "g = ['1', '2', '3']", "[parameters]", "'c[g, g]' = { file = 'c.csv' }", "[compartments]",
    "'X[g]' = 0", "[transitions]", "'arrival[g]' = '-> X[g] : c[g, 1]'"
  )
  contacts <- stats::setNames(as.data.frame(outer(10 * 1:3, 1:3, "+")), 1:3)[c(3, 1, 2), ]
  result <- te_run(te_model(text, list(c.csv = contacts)), method = "ode", until = 1, every = 1, record = "X[g]")
  expect_equal(result$bands$mean[result$bands$time == 1], c(11, 21, 31))
})

test_that("durations and missing draws are refused", {
  need_engine()
  model <- te_model(counter)
  weeks <- as.difftime(1:2, units = "weeks")
  expect_error(te_run(model, until = weeks[1]), "A duration", class = "typhoid_input_error")
  expect_error(te_fit(model, data.frame(time = weeks, reported = 4:5)), "A duration", class = "typhoid_input_error")
  expect_error(te_run(model, draws = data.frame(k = c(1, NA, 3))), "Row 2", class = "typhoid_input_error")
})

test_that("round seeds, named numbers and times are plain values", {
  expect_identical(plain(list(seed = 1e15)), list(seed = "1000000000000000"))
  expect_identical(plain(list(set = list(k = c(a = 0.5)))), list(set = list(k = "0.5")))
  expect_identical(plain(list(sweep = list(k = c(a = 1, b = 2)))), list(sweep = list(k = list("1", "2"))))
  expect_identical(plain(list(until = as.POSIXlt("2027-02-01"))), list(until = "2027-02-01"))
})

test_that("a plot has the right band, and draws a count across its own year", {
  days <- as.Date(c("2020-01-01", "2021-01-01", "2022-01-01"))
  bands <- data.frame(
    scenario = "baseline", q1 = 0.1, variable = "cured", time = 0:2, q2_5 = 1, q97_5 = 2, date = days,
    since = days[c(NA, 1, 2)]
  )
  expect_identical(band_columns(bands, sweeps = 1), c("q2_5", "mean", "q97_5"))
  expect_identical(places_of(drawn_bands(bands, "cured"))$x, as.numeric(days[c(1, 2, 2, 3)]))
})
