highest_row <- function(fit) {
  if (NROW(fit[["best"]]) == 0) {
    refuse('This fit has no best values. Fit with best = "likelihood".')
  }
  fit$best[order(fit$best$log_likelihood, decreasing = TRUE)[1], ]
}

#' @exportS3Method stats::coef
coef.typhoid_fit <- function(object, ...) {
  record <- attr(object, "record")
  swept <- names(record$options$sweep)
  if (is.null(object[["best"]])) {
    if (is.null(object[["parameters"]]) || length(swept) > 0) {
      refuse("Only a fit of uncertain parameters has values, and one with a sweep needs `best`.")
    }
    return(stats::setNames(object$parameters$mean, object$parameters$parameter))
  }
  priors <- vapply(record$layout$fit$priors, function(prior) prior$name, "")
  values <- as.numeric(highest_row(object)[c(1 + seq_along(swept), length(swept) + 4 + seq_along(priors))])
  stats::setNames(values, c(swept, priors))[c(unlist(record$layout$fit$profiled), priors)]
}

#' @exportS3Method stats::logLik
logLik.typhoid_fit <- function(object, ...) {
  height <- highest_row(object)$log_likelihood
  rows <- nrow(object$observations) %/% nrow(object$best)
  structure(height, df = attr(object, "record")$layout$fit$estimated, nobs = rows, class = "logLik")
}
