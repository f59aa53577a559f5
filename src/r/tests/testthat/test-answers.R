test_that("a resumed run equals a longer one", {
  need_engine()
  model <- te_model(counter)
  whole <- te_run(model, paths = 300, seed = 1)
  expect_equal(te_resume(te_run(model, paths = 100, seed = 1), paths = 300)$bands, whole$bands)
  folder <- te_save(te_run(model, paths = 100, seed = 1), tempfile())
  expect_equal(te_resume(folder, paths = 300)$bands, whole$bands)
})

test_that("a check gives the equations or the fault", {
  need_engine()
  expect_output(te_check(te_model(counter)), "dX/dt")
  expect_error(te_check(te_model(sub("X : k", "X : rte", counter))), "rte", class = "typhoid_input_error")
})

test_that("a sweep plots the probability against the swept value", {
  need_engine()
  result <- te_risk(te_model(counter), "X > 3", sweep = list(k = c(0.1, 0.1 + 0.2, 1)), paths = 200, seed = 1)
  rows <- along_sweep(result, "risk")$risk
  expect_identical(rows$time, c(4, 4, 4))
  expect_identical(line_labels(point_columns(rows, attr(result, "record")))[2], "baseline, k = 0.3")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(result)
  expect_equal(graphics::par("usr")[1:2], c(0.1, 1) + c(-0.036, 0.036))
})

test_that("a report outlasts its result", {
  need_engine()
  page <- te_report(te_run(te_model(counter), paths = 10), show = FALSE)
  gc()
  expect_true(file.exists(page))
})

test_that("a notebook gets the summary as HTML", {
  need_engine()
  skip_if_not_installed("repr")
  expect_match(repr::repr_html(te_risk(te_model(counter), "X > 20", paths = 100)), "The chance that X &gt; 20 has held")
})
