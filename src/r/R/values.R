# The shortest of two forms that is read back as the same number. A whole number, such as a seed, has no exponent.
exact_text <- function(numbers) {
  is_whole <- is.finite(numbers) & numbers == round(numbers) & abs(numbers) < 2^64
  short <- sprintf(ifelse(is_whole, "%.0f", "%.15g"), numbers)
  ifelse(is.finite(numbers) & suppressWarnings(as.numeric(short)) != numbers, sprintf("%.17g", numbers), short)
}

refuse_durations <- function(value) {
  if (inherits(value, "difftime")) {
    refuse("A duration cannot be used. Give a number in the model's unit of time, or a date.")
  }
}

# R's values as the engine takes them. A missing value goes as text, so that it gets the engine's own message.
# Only the options and their entries have names. Those further in come from functions such as coef() and quantile().
plain <- function(value, named_levels = 2) {
  if (inherits(value, c("typhoid_result", "typhoid_model"))) {
    return(location(value))
  }
  refuse_durations(value)
  if (inherits(value, "POSIXt")) {
    value <- format(value)
  }
  if (named_levels <= 0) {
    value <- unname(value)
  }
  if (is.null(value) || identical(value, TRUE) || identical(value, FALSE)) {
    return(value)
  }
  if (is.list(value) || length(value) != 1 || !is.null(names(value))) {
    return(lapply(as.list(value), plain, named_levels - 1))
  }
  if (is.numeric(value)) exact_text(as.numeric(value)) else enc2utf8(paste(value))
}

# Row names count as a column if they are text, or the numbers that label the columns of a matrix.
has_row_labels <- function(table) {
  is_automatic <- .row_names_info(table) < 0
  is.character(attr(table, "row.names")) || (!is_automatic && setequal(rownames(table), names(table)))
}

write_table <- function(table, path) {
  table <- as.data.frame(table)
  lapply(table, refuse_durations)
  has_labels <- has_row_labels(table)
  if (grepl("\\.parquet$", path, ignore.case = TRUE)) {
    nanoparquet::write_parquet(if (has_labels) cbind(label = rownames(table), table) else table, path)
    return(path)
  }
  is_number <- vapply(table, is.numeric, TRUE)
  table[is_number] <- lapply(table[is_number], function(column) ifelse(is.na(column), NA, exact_text(column)))

  # Missing values are written as NA, since a row of blanks would be skipped, and not refused.
  utils::write.csv(table, path, row.names = has_labels, fileEncoding = "UTF-8")
  path
}

# A temporary folder that lasts as long as anything refers to it.
new_scratch <- function() {
  scratch <- list2env(list(path = tempfile("typhoid-"), owner = Sys.getpid()), parent = emptyenv())
  dir.create(scratch$path)
  reg.finalizer(scratch, remove_scratch)
  scratch
}

remove_scratch <- function(scratch) {
  # A forked worker shares the folder with its parent.
  if (scratch$owner == Sys.getpid()) {
    unlink(scratch$path, recursive = TRUE)
  }
}

# The file of a model, or the folder of a result.
location <- function(x) {
  if (inherits(x, "typhoid_model")) {
    return(model_file(x))
  }
  folder <- attr(x, "folder")$path
  if (!identical(read_record(folder), attr(x, "record"))) {
    refuse("The files of this result, in '", folder, "', are gone or replaced. te_save() keeps a result for later.")
  }
  folder
}
