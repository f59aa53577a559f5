print_engine <- "cat(typhoidensemble:::current_engine()$process$get_pid(), '\\n')"
endless <- "te_run('svicr', paths = 1e11)"

test_that("a killed engine is started again", {
  need_engine()
  current_engine()$process$kill()
  expect_equal(solved(2), 8)
})

test_that("an interrupt stops the work, and the next call works", {
  need_engine()
  skip_on_os("windows")
  session <- in_new_session(c(
    paste0("tryCatch(withCallingHandlers(", endless, ", message = function(m) cat('working\\n')),"),
    "  interrupt = function(i) cat('stopped\\n'))", "cat(te_run('svicr', paths = 7)$bands$paths[1], '\\n')"
  ))
  expect_identical(next_line(session), "working")
  session$interrupt()
  session$wait(60000)
  session$kill(close_connections = FALSE)
  expect_identical(trimws(utils::tail(session$read_all_output_lines(), 2)), c("stopped", "7"))
})

test_that("the engine ends with a parent that is killed", {
  need_engine()
  skip_on_os("windows")
  session <- in_new_session(c(print_engine, endless))
  engine <- trimws(next_line(session))
  tools::pskill(session$get_pid(), tools::SIGKILL)
  expect_true(ends(engine))
})

test_that("forked workers get their own answers, and leave no engine", {
  need_engine()
  skip_on_os("windows")
  own <- current_engine()$process$get_pid()
  answers <- parallel::mclapply(1:4, mc.cores = 2, function(k) {
    list(mean = solved(k), engine = current_engine()$process$get_pid(), result = te_run("svicr", paths = k))
  })
  expect_equal(vapply(answers, `[[`, 1, "mean"), 4 * 1:4)
  for (answer in answers) {
    expect_true(answer$engine != own && ends(answer$engine))
  }
  expect_identical(te_read(te_save(answers[[3]]$result, tempfile()))$bands$paths[1], 3)
  expect_identical(current_engine()$process$get_pid(), own)
})
