program_name <- function() {
  if (.Platform$OS.type == "windows") "typhoid.exe" else "typhoid"
}

installed_folder <- function() {
  file.path(tools::R_user_dir("typhoidensemble", "data"), "engine")
}

find_engine <- function() {
  chosen <- Sys.getenv("TYPHOID_ENGINE")
  places <- if (nzchar(chosen)) chosen else c(Sys.which("typhoid"), file.path(installed_folder(), program_name()))
  found <- places[utils::file_test("-f", places)]
  if (length(found) == 0) {
    fail(paste0(
      "The engine was not found", if (nzchar(chosen)) paste0(" at '", chosen, "'"),
      ". Install it with te_install_engine(archive), or set TYPHOID_ENGINE to the program."
    ))
  }
  normalizePath(found[[1]])
}

#' Install the engine
#'
#' The package needs the `typhoid` program. It looks in the environment variable `TYPHOID_ENGINE`, then on the
#' `PATH`, and then where this function has put it.
#'
#' @param archive The engine's `.zip` or `.tar.gz` file for your system.
#' @return The path of the installed program, invisibly.
#' @export
te_install_engine <- function(archive) {
  if (!utils::file_test("-f", archive)) {
    refuse("There is no file '", archive, "'.")
  }
  target <- installed_folder()
  unpacked <- tempfile("unpacked", dirname(target))
  dir.create(unpacked, recursive = TRUE)
  on.exit(unlink(unpacked, recursive = TRUE))
  if (grepl("\\.zip$", archive, ignore.case = TRUE)) {
    utils::unzip(archive, exdir = unpacked)
  } else {
    utils::untar(archive, exdir = unpacked)
  }

  program <- file.path(list.dirs(unpacked, recursive = FALSE), program_name())
  starts <- function() tryCatch(processx::run(program, "--version")$status == 0, error = function(error) FALSE)
  if (length(program) != 1 || !starts()) {
    refuse("'", archive, "' holds no engine that runs on this system.")
  }

  running <- engines[[as.character(Sys.getpid())]]
  if (!is.null(running)) {
    running$process$kill()
  }
  if ((dir.exists(target) && !file.rename(target, file.path(unpacked, "earlier"))) ||
        !file.rename(dirname(program), target)) {
    fail(paste0("The engine in '", target, "' cannot be replaced. Close other R sessions that use it."))
  }
  invisible(file.path(target, program_name()))
}
