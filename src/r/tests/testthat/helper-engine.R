need_engine <- function() {
  is_found <- !inherits(try(find_engine(), silent = TRUE), "try-error")
  if (!is_found && Sys.getenv("CI") == "true") {
    stop("CI lacks the engine.")
  }
  testthat::skip_if_not(is_found, "Needs the engine.")
}

command_line <- function(...) {
  folder <- tempfile()
  processx::run(find_engine(), c(..., "--out", folder, "--seed", "1"))
  suppressWarnings(te_read(folder))
}

counter <- "
[parameters]
k = 5
[compartments]
X = 0
[transitions]
arrival = '-> X : k'
[incidence]
cases = ['arrival']
[observations]
reported = 'poisson(cases + 0.1)'
[scenarios.fewer]
k = 2
[run]
until = 4
every = 1
"

# The mean count at time 4, which is 4 k exactly.
solved <- function(k) {
  result <- te_run(te_model(counter), method = "ode", set = list(k = k), record = "X")
  utils::tail(result$bands$mean, 1)
}

in_new_session <- function(code) {
  script <- tempfile(fileext = ".R")
  writeLines(c("library(typhoidensemble)", code), script)
  libraries <- c("current", R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  # Tests that run in the background inherit an ignored interrupt signal.
  wrapper <- if (Sys.info()[["sysname"]] == "Linux") c("env", "--default-signal=INT")
  command <- c(wrapper, file.path(R.home("bin"), "Rscript"), script)
  processx::process$new(command[1], command[-1], stdout = "|", env = libraries)
}

next_line <- function(process) {
  while (length(line <- process$read_output_lines(1)) == 0 && process$is_incomplete_output()) {
    process$poll_io(100)
  }
  line
}

# The deadline only keeps a fault from hanging the tests. A zombie has ended too.
ends <- function(pid) {
  is_running <- function() {
    state <- processx::run("ps", c("-o", "stat=", "-p", pid), error_on_status = FALSE)$stdout
    grepl("^ *[^Z ]", state)
  }
  deadline <- Sys.time() + 60
  while (is_running() && Sys.time() < deadline) {
    Sys.sleep(0.05)
  }
  !is_running()
}
