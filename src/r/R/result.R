# A temporary folder goes with its result, but a browser may read its page later.
reported <- new.env()

read_record <- function(folder) {
  path <- file.path(folder, "run.json")
  if (file.exists(path)) jsonlite::read_json(path, bigint_as_char = TRUE)
}

new_result <- function(folder, summary) {
  record <- read_record(folder$path)
  files <- grep("^[a-z]+\\.parquet$", unlist(record$files), value = TRUE)
  tables <- lapply(file.path(folder$path, files), function(path) as.data.frame(nanoparquet::read_parquet(path)))
  names(tables) <- tools::file_path_sans_ext(files)
  kinds <- c(if ("observations" %in% names(tables)) "typhoid_fit", "typhoid_result")
  structure(tables, class = kinds, folder = folder, record = record, summary = summary)
}

#' Read, save and report results
#'
#' `te_save()` writes the folder that the command line would, and `te_read()` opens such a folder. `te_report()` opens
#' a result's report in a browser. `te_resume()` goes on with a result or a folder, and what it returns replaces that.
#'
#' @param result What [te_run()], [te_fit()] or another command returned.
#' @param folder The folder of the results.
#' @param force Whether results that are in the folder may be replaced.
#' @param show Whether to open the browser.
#' @param ... The options of `typhoid resume --help`, such as `paths` in all, or a higher `ess`.
#' @return `te_read()` and `te_resume()` return a result. The others return the folder or the report's file, invisibly.
#' @export
te_read <- function(folder) {
  summary <- call_engine("read", path.expand(folder))$output
  new_result(list(path = normalizePath(folder)), summary)
}

#' @rdname te_read
#' @export
te_resume <- function(result, ...) {
  folder <- if (is.character(result)) list(path = normalizePath(result, mustWork = FALSE)) else attr(result, "folder")
  subject <- if (is.character(result)) folder$path else result
  answer <- call_engine("resume", subject, list(...), is.environment(folder))
  new_result(folder, answer$output)
}

#' @rdname te_read
#' @export
te_save <- function(result, folder, force = FALSE) {
  call_engine("save", result, list(out = path.expand(folder), force = force))
  invisible(folder)
}

#' @rdname te_read
#' @export
te_report <- function(result, show = TRUE) {
  page <- file.path(location(result), "report.html")
  reported[[page]] <- attr(result, "folder")
  if (!file.exists(page)) {
    call_engine("report", result, list(quiet = TRUE))
  }
  if (show) {
    # R cannot tell whether a browser has opened.
    try(utils::browseURL(page), silent = TRUE)
    message("The report is in ", page)
  }
  invisible(page)
}

#' @export
print.typhoid_result <- function(x, ...) {
  cat(attr(x, "summary"), "Tables: ", toString(names(x)), "\n", sep = "")
  invisible(x)
}

#' @exportS3Method repr::repr_html
repr_html.typhoid_result <- function(obj, ...) { # nolint: object_name_linter. The generic is in an optional package.
  tryCatch(call_engine("html", obj)$output, typhoid_input_error = function(error) NULL)
}

#' @export
summary.typhoid_result <- function(object, ...) {
  object
}

# Chains are thinned evenly to the length of the shortest, as package posterior expects.
#' @exportS3Method posterior::as_draws
as_draws.typhoid_fit <- function(x, ...) { # nolint: object_name_linter. The generic is in an optional package.
  if (length(attr(x, "record")$options$sweep) > 0 || is.null(x[["posterior"]])) {
    refuse("Only a fit of uncertain parameters, without a sweep, has one posterior.")
  }
  chains <- split(x$posterior, x$posterior$.chain)
  kept <- min(vapply(chains, nrow, 1L))
  draws <- do.call(rbind, lapply(chains, function(chain) chain[((seq_len(kept) - 1) * nrow(chain)) %/% kept + 1, ]))
  posterior::as_draws_df(draws[setdiff(names(draws), c("scenario", ".draw"))])
}
