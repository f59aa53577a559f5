protocol <- 2L
bad_input <- 2L
seconds_to_stop <- 1.5

# Engines by the id of the process that started them, so that a forked worker never uses its parent's.
engines <- new.env()

fail <- function(message, class = "typhoid_simulation_error") {
  stop(errorCondition(message, class = c(class, "typhoid_error")))
}

refuse <- function(...) {
  fail(paste0(...), "typhoid_input_error")
}

current_engine <- function() {
  owner <- as.character(Sys.getpid())
  if (is.null(engines[[owner]]) || !engines[[owner]]$process$is_alive()) {
    engines[[owner]] <- start_engine()
  }
  engines[[owner]]
}

start_engine <- function() {
  program <- find_engine()
  # Without this, processx takes over the signal by which package parallel learns that a worker has ended.
  Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
  engine <- list2env(list(unread = character(), requests = 0L))
  # The engine ends with its parent. A clean-up could run in a forked worker, and end the parent's engine.
  engine$process <- processx::process$new(
    program, c("serve", "--parent", Sys.getpid()),
    stdin = "|", stdout = "|", encoding = "UTF-8", cleanup = FALSE, windows_hide_window = TRUE
  )
  spoken <- NULL
  on.exit(if (!identical(spoken, protocol)) engine$process$kill())
  spoken <- receive(engine)[["protocol"]]
  if (!identical(spoken, protocol)) {
    fail(paste0(
      "The engine at '", program, "' speaks protocol ", spoken, ", and this package speaks ", protocol,
      ". Install the same version of both."
    ))
  }
  engine
}

send <- function(engine, message) {
  unsent <- charToRaw(enc2utf8(paste0(jsonlite::toJSON(message, auto_unbox = TRUE, null = "null"), "\n")))
  # An engine that has died is noticed when its answer is awaited.
  while (length(unsent) > 0) {
    unsent <- tryCatch(engine$process$write_input(unsent), error = function(error) raw())
  }
}

# Returns NULL if nothing has come by the deadline.
receive <- function(engine, deadline = Inf) {
  while (length(engine$unread) == 0) {
    if (as.numeric(Sys.time()) > deadline) {
      return(NULL)
    }
    if (!engine$process$is_incomplete_output()) {
      engine$process$kill()
      fail("The engine ended before it had answered. The next call starts it again.")
    }
    engine$process$poll_io(100)
    engine$unread <- grep("^\\{", engine$process$read_output_lines(), value = TRUE)
  }
  line <- engine$unread[1]
  engine$unread <- engine$unread[-1]
  jsonlite::parse_json(line)
}

# Leaves no answer behind that a later call could take for its own.
cancel <- function(engine) {
  has_stopped <- FALSE
  on.exit(if (!has_stopped) engine$process$kill())
  send(engine, list(cancel = engine$requests))
  deadline <- as.numeric(Sys.time()) + seconds_to_stop
  while (!has_stopped && !is.null(reply <- tryCatch(receive(engine, deadline), typhoid_error = function(e) NULL))) {
    has_stopped <- !is.null(reply[["status"]])
  }
}

# Returns the answer, with the warnings that came before it.
ask <- function(engine, request) {
  engine$requests <- engine$requests + 1L
  is_answered <- FALSE
  on.exit(if (!is_answered) cancel(engine))
  send(engine, c(list(id = engine$requests), request))
  warnings <- list()
  bar <- NULL
  while (is.null((reply <- receive(engine))[["status"]])) {
    if (!is.null(reply[["warning"]])) {
      condition <- warningCondition(reply[["warning"]], code = reply[["code"]], class = "typhoid_warning")
      warnings <- c(warnings, list(condition))
    }
    if (!is.null(reply[["note"]])) {
      message(reply[["note"]])
    }
    if (!is.null(reply[["progress"]])) {
      if (is.null(bar)) {
        bar <- cli::cli_progress_bar(total = 1000, auto_terminate = FALSE)
      }
      cli::cli_progress_update(id = bar, set = 1000 * reply[["progress"]], status = reply[["stage"]])
    }
  }
  is_answered <- TRUE
  c(reply, list(warnings = warnings))
}

# Runs one of the engine's commands, and turns its warnings and errors into R's.
call_engine <- function(command, subject = NULL, options = list(), scratch = FALSE) {
  request <- list(
    command = command, subject = plain(subject), options = plain(options), directory = getwd(), scratch = scratch
  )
  answer <- ask(current_engine(), request)
  for (condition in answer$warnings) {
    warning(condition)
  }
  if (answer$status == bad_input) {
    refuse(answer$error)
  }
  if (answer$status != 0) {
    fail(answer$error)
  }
  answer
}
