test_that("the main job gives the command line's numbers, and warns", {
  need_engine()
  warned <- expect_warning(result <- te_run("svicr", method = "sde", paths = 1e5, seed = 1), class = "typhoid_warning")
  expect_identical(warned$code, "small-counts")
  expected <- command_line("run", "svicr", "--method", "sde", "--paths", "100000")
  expect_identical(result$paths, expected$paths)
  expect_equal(result$bands, expected$bands, tolerance = 1e-9)
  expect_output(print(result), "100,000 paths")
})

test_that("a contrast takes R's values exactly", {
  need_engine()
  model <- te_model(counter)
  result <- te_run(model, paths = 500, seed = 1, scenario = "fewer", versus = "baseline", set = c(X = 3),
                   outcome = list(twice = "2 * X"), quantiles = c(0.1, 0.9), per_path = TRUE)
  expected <- command_line("run", location(model), "--paths", "500", "--scenario", "fewer", "--versus", "baseline",
                           "--set", "X=3", "--outcome", "twice=2 * X", "--quantiles", "0.1,0.9", "--per-path")
  expect_identical(result$finals, expected$finals)
  expect_equal(result$contrasts, expected$contrasts, tolerance = 1e-9)
  expect_identical(te_run(model, paths = 1, sweep = list(k = 1:2 / 3))$bands$k[1], 1 / 3)
  expect_identical(te_run(model, paths = 2, draws = data.frame(k = 1:2 / 3), per_path = TRUE)$finals$k, 1:2 / 3)
})

test_that("a fit from a data frame is the command line's, converts, and forecasts", {
  need_engine()
  model <- te_model(counter)
  data <- data.frame(time = 1:4, reported = c(4, NA, 7, 5))
  fit <- te_fit(model, data, set = list(k = "gamma(5, 1)"), ess = 400, seed = 1)
  file <- tempfile(fileext = ".csv")
  writeLines(c("time,reported", "1,4", "2,", "3,7", "4,5"), file)
  expected <- command_line("fit", location(model), "--data", file, "--set", "k~gamma(5, 1)", "--ess", "400")
  expect_identical(fit$posterior, expected$posterior)

  forecast <- te_risk(model, "X > 35", from_fit = fit, until = 8, paths = 200)
  expect_identical(range(forecast$risk$time), c(4, 8))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(fit, main = "A title"), fit)
  expect_identical(plot(forecast), forecast)
  skip_if_not_installed("posterior")
  expect_identical(posterior::nchains(posterior::as_draws(fit)), 4L)
  expect_identical(posterior::variables(posterior::as_draws_array(fit)), "k")
})

test_that("the best values have R's accessors", {
  need_engine()
  data <- data.frame(time = 1:2, reported = c(4, 6))
  fit <- te_fit(te_model(counter), data, set = list(k = "gamma(5, 1)"), method = "ode", best = "likelihood", seed = 1)
  height <- sum(stats::dpois(c(4, 6), 5, log = TRUE))
  expect_equal(stats::coef(fit), c(k = 4.9), tolerance = 0.01)
  expect_equal(as.numeric(stats::logLik(fit)), height, tolerance = 0.001)
  expect_equal(stats::AIC(fit), 2 - 2 * height, tolerance = 0.001)
})

test_that("a model's matrix is read by its labels", {
  need_engine()
  text <- c(
    "[strata]", "age = ['young', 'old']", "[parameters]", "'m[age, age]' = { file = 'm.csv' }", "[compartments]",
    "'X[age]' = 0", "[transitions]", "'arrival[age]' = '-> X[age] : m[age, 1]'"
  )
  contacts <- matrix(1:4, 2, dimnames = list(c("old", "young"), c("old", "young")))
  result <- te_run(te_model(text, list(m.csv = contacts)), method = "ode", until = 1, every = 1, record = "X[age]")
  expect_equal(result$bands$mean[result$bands$time == 1], c(4, 3))
})

test_that("results are saved, read and reported", {
  need_engine()
  result <- te_extinction("svicr", paths = 100, until = 30)
  folder <- te_save(result, tempfile())
  expect_identical(te_read(folder)$extinction, result$extinction)
  expect_true(all(file.exists(file.path(folder, "report.html"), te_report(result, show = FALSE))))
  expect_error(te_save(result, folder), "already holds", class = "typhoid_input_error")
  expect_gt(te_analyze("svicr")$r0, 0)
  expect_identical(nrow(te_models()), 5L)
  expect_identical(te_devices()$backend[1], "cpu")
})

test_that("bad input has the engine's message, and the next call works", {
  need_engine()
  expect_error(te_run("svicr", pahts = 1), "Did you mean 'paths'", class = "typhoid_input_error")
  expect_error(te_run("svicr", set = list(beta = NA)), "not a finite number", class = "typhoid_input_error")
  expect_error(te_run("svicr", rare = NA), "true or false", class = "typhoid_input_error")
  expect_error(te_run("$(echo {x})"), "$(echo {x})", fixed = TRUE, class = "typhoid_input_error")
  expect_error(te_install_engine("missing.zip"), class = "typhoid_input_error")
  expect_equal(solved(3), 12)
})
