# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
line_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
most_panels <- 12
most_in_legend <- 12
shortest_month <- 28

#' Plot a result
#'
#' Draws the answer over time: a probability, the data and their fit, or the bands of some variables.
#' [te_report()] has the full set of charts.
#'
#' @param x A result.
#' @param variables The recorded variables to draw.
#' @param ... Passed to [graphics::plot()] for each panel.
#' @return The result, invisibly.
#' @export
plot.typhoid_result <- function(x, variables = NULL, ...) {
  record <- attr(x, "record")
  command <- strsplit(record$command, " ")[[1]][2]
  panels <- if (is.null(variables) && command %in% c("extinction", "risk")) {
    unclass(x)[command]
  } else if (is.null(variables) && command == "fit") {
    split_panels(x$observations, "observation", NULL)
  } else {
    split_panels(drawn_bands(x$bands, unlist(record$counted_by_interval)), "variable", variables)
  }
  recorded <- length(panels)
  panels <- utils::head(panels, if (is.null(variables)) most_panels else Inf)
  if (length(panels) < recorded) {
    message("These are the first ", length(panels), " of ", recorded, ". Name the variables to see others.")
  }

  earlier <- graphics::par(mfrow = grDevices::n2mfrow(length(panels)), mar = c(4, 4, 2, 1))
  on.exit(graphics::par(earlier))
  for (k in seq_along(panels)) {
    draw_panel(panels[[k]], names(panels)[k], length(record$options$sweep), has_legend = k == 1, ...)
  }
  invisible(x)
}

# An incidence covers no time in its first row. A year's is reported on 1 January of the next, but drawn at its own.
drawn_bands <- function(bands, counted) {
  bands <- bands[!(bands$variable %in% counted & bands$time == min(bands$time)), ]
  since <- bands[[if ("since_date" %in% names(bands)) "since_date" else "since"]]
  if (inherits(since, "Date") && any(bands$date - since >= shortest_month, na.rm = TRUE)) {
    is_counted <- bands$variable %in% counted
    bands$date[is_counted] <- since[is_counted]
  }
  bands
}

in_order <- function(table, keys) {
  split(table, factor(keys, unique(keys)))
}

# A panel for each name, or for each element of a stratified one.
split_panels <- function(table, column, wanted) {
  unknown <- setdiff(wanted, table[[column]])
  if (length(unknown) > 0) {
    refuse("'", unknown[1], "' was not recorded. The choices are: ", toString(unique(table[[column]])), ".")
  }
  if (!is.null(wanted)) {
    table <- table[table[[column]] %in% wanted, ]
  }
  strata <- setdiff(names(table)[vapply(table, is.character, TRUE)], c("scenario", column))
  titles <- apply(table[c(column, strata)], 1, function(labels) toString(labels[!is.na(labels)]))
  in_order(table, titles)
}

# The columns of the band's lower edge, its line and its upper edge.
band_columns <- function(table, sweeps) {
  if ("probability" %in% names(table)) {
    return(c("lower", "probability", "upper"))
  }
  quantiles <- grep("^q[0-9_]+$", names(table)[-seq_len(1 + sweeps)], value = TRUE)
  quantiles <- quantiles[order(as.numeric(chartr("_", ".", substring(quantiles, 2))))]
  c(quantiles[1], if ("q50" %in% quantiles) "q50" else "mean", quantiles[length(quantiles)])
}

caption <- function(columns) {
  if (columns[2] == "probability") {
    return("probability, with its 95% interval")
  }
  percents <- paste0(chartr("_", ".", substring(columns[-2], 2)), "%", collapse = " to ")
  paste0(if (columns[2] == "q50") "median" else "mean", ", and ", percents)
}

draw_panel <- function(table, title, sweeps, has_legend, ...) {
  time <- if ("date" %in% names(table)) "date" else "time"
  columns <- band_columns(table, sweeps)
  swept <- lapply(names(table)[1 + seq_len(sweeps)], function(name) paste(name, "=", table[[name]]))
  lines <- in_order(table, do.call(paste, c(list(table$scenario), swept, sep = ", ")))
  colours <- rep_len(line_colours, length(lines))
  dashes <- rep_len(1:4, length(lines))

  values <- c(unlist(table[columns]), table[["value"]])
  heights <- if (any(is.finite(values))) range(values, finite = TRUE) else 0:1
  frame <- list(x = range(table[[time]]), y = heights, type = "n", main = title, xlab = time, ylab = caption(columns))
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  for (k in seq_along(lines)) {
    line <- lines[[k]][!is.na(lines[[k]][[columns[2]]]), ]
    edge <- c(line[[columns[1]]], rev(line[[columns[3]]]))
    shade <- grDevices::adjustcolor(colours[k], 0.2)
    graphics::polygon(c(line[[time]], rev(line[[time]])), edge, col = shade, border = NA)
    graphics::lines(line[[time]], line[[columns[2]]], col = colours[k], lty = dashes[k], lwd = 2)
  }
  if ("value" %in% names(table)) {
    graphics::points(table[[time]], table$value, pch = 20)
  }
  if (has_legend && length(lines) %in% 2:most_in_legend) {
    is_rising <- isTRUE(utils::tail(line[[columns[2]]], 1) > mean(heights))
    corner <- if (is_rising) "topleft" else "topright"
    graphics::legend(corner, names(lines), col = colours, lty = dashes, lwd = 2, bty = "n")
  }
}
