#' Simulate an ensemble
#'
#' `te_run()` gives quantile bands, outcomes and contrasts. `te_extinction()` gives the probability that the infection
#' has died out by each output time, and `te_risk()` the probability that a condition has held.
#'
#' @param model A built-in model's name, a model file, or what [te_model()] returns.
#' @param when The condition, such as `"H > 500"`.
#' @param ... The options of `typhoid run --help`, with `_` for `-`. The commonest are:
#'   * `method`: `"ssa"` (exact), `"tau"`, `"sde"` or `"ode"`.
#'   * `paths`, `until`, `every`, `seed`: the number of paths, the horizon, the time between outputs, and the seed.
#'   * `set`: values or distributions, as in `list(beta = 0.05, gamma = "uniform(0.1, 0.2)")`.
#'   * `scenario`, `versus`: the scenarios to run, or `"all"`, and the one to compare the others with.
#'   * `sweep`: the values to run, as in `list(beta = c(0.1, 0.2))`.
#'   * `outcome`: further numbers for each path, as in `list(worst = "peak(I)")`.
#'   * `draws`, `observed`: parameter sets, and data to draw over the bands. Each is a file or a data frame.
#'   * `from_fit`: a fit, or its folder, to forecast from.
#'   * `rare = TRUE`: estimates a tiny probability.
#'   * `out`: a folder for the results, with checkpoints. Without it the files are temporary, until [te_save()].
#' @return A list of data frames, such as `bands` and `extinction`. It prints its summary, and can be plotted.
#'   Bad input gives an error of class `typhoid_input_error`.
#' @examples
#' \dontrun{
#' result <- te_run("svicr", paths = 1000, set = list(beta = 0.05), seed = 1)
#' plot(result)
#' }
#' @export
te_run <- function(model, ...) {
  simulate("run", model, list(...))
}

#' @rdname te_run
#' @export
te_extinction <- function(model, ...) {
  simulate("extinction", model, list(...))
}

#' @rdname te_run
#' @export
te_risk <- function(model, when, ...) {
  simulate("risk", model, list(when = when, ...))
}

#' Fit a model to data
#'
#' Finds the posterior of the model's uncertain parameters. To forecast, give the fit to [te_run()] as `from_fit`.
#'
#' @inheritParams te_run
#' @param data A file or a data frame, with a column `time` or `date` and one for each of the model's observations.
#'   By default it is the file that the model names.
#' @param ... The options of `typhoid fit --help`, with `_` for `-`, such as `ess`, `best` and `seed`.
#' @return A list of data frames, such as `parameters` and `posterior`. `posterior::as_draws()` converts it.
#'   With `best = "likelihood"` or `"posterior"`, `coef()`, `logLik()` and `AIC()` read the best values.
#' @export
te_fit <- function(model, data = NULL, ...) {
  simulate("fit", model, list(data = data, ...))
}

#' Analyse a model without simulating it
#'
#' @inheritParams te_run
#' @param ... `set`, `scenario`, `scale`, `infected`, `threshold` or `at`, as for `typhoid analyze`.
#' @return A list with `r0`, the equilibria, their stability, and the extinction probability of the branching process.
#' @export
te_analyze <- function(model, ...) {
  jsonlite::parse_json(call_engine("analyze", model, list(..., json = TRUE))$output, simplifyVector = TRUE)
}

#' Check a model
#'
#' Validates a model, and prints its equations.
#'
#' @inheritParams te_run
#' @param expand Whether to print it as a file without strata instead.
#' @return The text, invisibly.
#' @export
te_check <- function(model, expand = FALSE) {
  text <- call_engine("check", if (is.character(model)) path.expand(model) else model, list(expand = expand))$output
  cat(text)
  invisible(text)
}

#' The built-in models, and the devices
#'
#' @param name A built-in model whose text is wanted.
#' @return A data frame of the models, or of the CPU and the GPUs. With `name`, the text of that model.
#' @export
te_models <- function(name = NULL) {
  if (is.null(name)) listing("models") else call_engine("models", name)$output
}

#' @rdname te_models
#' @export
te_devices <- function() {
  listing("devices")
}

listing <- function(command) {
  cells <- do.call(rbind, lapply(call_engine(command)$table, unlist))
  colnames(cells) <- cells[1, ]
  as.data.frame(cells[-1, , drop = FALSE])
}

simulate <- function(command, model, options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    refuse("Every option needs its name, as in paths = 1000.")
  }
  is_scratch <- is.null(options[["out"]])
  folder <- if (is_scratch) new_scratch() else list(path = path.expand(options[["out"]]))
  options[["out"]] <- folder$path

  inputs <- tempfile("typhoid-")
  on.exit(unlink(inputs, recursive = TRUE))
  for (name in intersect(names(options), c("data", "draws", "observed", "from_fit"))) {
    if (is.data.frame(options[[name]]) || is.matrix(options[[name]])) {
      dir.create(inputs, showWarnings = FALSE)
      options[[name]] <- write_table(options[[name]], file.path(inputs, paste0(name, ".csv")))
    } else if (is.character(options[[name]])) {
      options[[name]] <- path.expand(options[[name]])
    }
  }

  answer <- call_engine(command, if (is.character(model)) path.expand(model) else model, options, is_scratch)
  new_result(if (is_scratch) folder else list(path = normalizePath(folder$path)), answer$output)
}
