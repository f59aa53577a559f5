#' A model from its text
#'
#' Reads the text of a model file, and checks it. Printing the model shows its equations.
#'
#' @param text The text, as one string or as lines.
#' @param files A named list with a data frame or matrix for each file that the text names, as in
#'   `list("contacts.csv" = contacts)`.
#' @return A model, for [te_run()] and the other commands.
#' @export
te_model <- function(text, files = list()) {
  if (length(files) > 0 && (is.null(names(files)) || any(grepl("^$|^[/\\\\]|\\.\\.|:|^model\\.toml$", names(files))))) {
    refuse("Each table in 'files' needs a plain name, such as 'contacts.csv'.")
  }
  model <- structure(list2env(list(text = text, files = files), parent = emptyenv()), class = "typhoid_model")
  model$equations <- sub(model_file(model), "model.toml", call_engine("check", model)$output, fixed = TRUE)
  model
}

# A model that comes from another session has to write its files again.
model_file <- function(model) {
  if (is.null(model$scratch) || !dir.exists(model$scratch$path)) {
    model$scratch <- new_scratch()
    writeLines(enc2utf8(model$text), file.path(model$scratch$path, "model.toml"), useBytes = TRUE)
    for (name in names(model$files)) {
      path <- file.path(model$scratch$path, name)
      dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
      write_table(model$files[[name]], path)
    }
  }
  file.path(model$scratch$path, "model.toml")
}

#' @export
print.typhoid_model <- function(x, ...) {
  cat(x$equations)
  invisible(x)
}
