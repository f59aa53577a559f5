# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
line_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
most_panels <- 12
most_in_legend <- 12
# A count is drawn across its interval. Among more than this many, it is drawn at its middle.
most_steps <- 60

#' Plot a result
#'
#' Draws a probability, over time or along a sweep, the data and their fit, or the bands of some variables.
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
  answers <- if (is.null(variables) && length(record$options$sweep) > 0) along_sweep(x, command)
  if (length(answers) > 0) {
    draw_sweep(utils::head(answers, most_panels), record, ...)
    return(invisible(x))
  }
  panels <- if (is.null(variables) && command %in% c("extinction", "risk")) {
    unclass(x)[command]
  } else if (is.null(variables) && command == "fit") {
    split_panels(with_intervals(x$observations), "observation", NULL)
  } else {
    split_panels(drawn_bands(x$bands, unlist(record$counted_by_interval)), "variable", variables)
  }
  beside <- function(name) if (!is.null(x[[name]])) split_panels(with_intervals(x[[name]]), "observation", NULL)
  history <- beside("history")
  scores <- beside("scores")
  if (is.null(variables)) {
    # A forecast's data comes first.
    panels <- panels[order(!names(panels) %in% names(history))]
  }
  recorded <- length(panels)
  panels <- utils::head(panels, if (is.null(variables)) most_panels else Inf)
  if (length(panels) < recorded) {
    message("These are the first ", length(panels), " of ", recorded, ". Name the variables to see others.")
  }

  in_grid(length(panels), unique(line_labels(point_columns(panels[[1]], record))), function(k) {
    title <- names(panels)[k]
    draw_panel(panels[[k]], title, list(history = history[[title]], scores = scores[[title]]), record, ...)
  })
  invisible(x)
}

# The legend has a margin of its own below the panels, where it covers nothing.
in_grid <- function(panels, lines, draw) {
  across <- max(1, min(length(lines), floor(9 * grDevices::dev.size()[1] / (8 + max(nchar(lines))))))
  has_legend <- length(lines) %in% 2:most_in_legend
  below <- if (has_legend) 1 + ceiling(length(lines) / across) else 0
  earlier <- graphics::par(mfrow = grDevices::n2mfrow(panels), mar = c(4, 4, 2, 1), oma = c(below, 0, 0, 0))
  on.exit(graphics::par(earlier))
  lapply(seq_len(panels), draw)
  if (has_legend) {
    graphics::legend(
      graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"), lines,
      xjust = 0.5, yjust = 0, ncol = across, xpd = NA, bty = "n",
      col = colour_of(seq_along(lines)), lty = dashes_of(seq_along(lines)), lwd = 2
    )
  }
}

colour_of <- function(line) line_colours[(line - 1) %% length(line_colours) + 1]

dashes_of <- function(line) (line - 1) %% 4 + 1

labelled <- function(names, record) {
  vapply(names, function(name) c(record$layout$model$labels[[name]]$text, name)[1], "", USE.NAMES = FALSE)
}

# The scenario and the swept values of each row, as a reader should see them.
point_columns <- function(table, record) {
  sweep <- record$options$sweep
  swept <- lapply(seq_along(sweep), function(k) {
    dates <- record$layout$swept_dates[[names(sweep)[k]]]
    values <- table[[1 + k]]
    if (is.null(dates)) values else as.Date(unlist(dates))[match(signif(values), signif(unlist(sweep[[k]])))]
  })
  c(list(labelled(table$scenario, record)), stats::setNames(swept, labelled(names(sweep), record)))
}

line_labels <- function(points) {
  shown <- function(values) if (is.numeric(values)) sprintf("%.10g", values) else format(values)
  swept <- lapply(seq_along(points)[-1], function(k) paste(names(points)[k], "=", shown(points[[k]])))
  do.call(paste, c(unname(points[1]), swept, sep = ", "))
}

# The probabilities at the horizon, by title.
along_sweep <- function(result, command) {
  if (command %in% c("extinction", "risk")) {
    lapply(unclass(result)[command], function(table) table[table$time == max(table$time), ])
  } else if (any(!is.na(result[["outcomes"]][["lower"]]))) {
    chances <- result$outcomes[!is.na(result$outcomes$lower), ]
    split_panels(cbind(chances, probability = chances$mean), "outcome", NULL)
  }
}

draw_sweep <- function(answers, record, ...) {
  unit <- record$layout$model$labels[[names(record$options$sweep)[1]]]$unit
  columns <- c("lower", "probability", "upper")
  lines <- unique(unlist(lapply(answers, function(table) line_labels(point_columns(table, record)[-2]))))
  in_grid(length(answers), lines, function(k) {
    points <- point_columns(answers[[k]], record)
    table <- cbind(answers[[k]][columns], time = as.numeric(points[[2]]), line = line_labels(points[-2]))
    frame <- list(
      x = range(points[[2]]), y = range(table[columns]), type = "n", main = labelled(names(answers)[k], record),
      xlab = paste0(names(points)[2], if (!is.null(unit)) paste0(" (", unit, ")")), ylab = caption(columns)
    )
    do.call(graphics::plot, utils::modifyList(frame, list(...)))
    for (rows in split(table[order(table$time), ], table$line[order(table$time)])) {
      line <- match(rows$line[1], lines)
      draw_band(rows, columns, colour_of(line), dashes_of(line))
    }
  })
}

# An incidence covers no time in its first row.
drawn_bands <- function(bands, counted) {
  times <- sort(unique(bands$time))
  is_counted <- bands$variable %in% counted
  starts <- ifelse(is_counted, c(NA, times)[match(bands$time, times)], NA)
  with_intervals(bands, starts)[!(is_counted & bands$time == times[1]), ]
}

time_of <- function(table) {
  if ("date" %in% names(table)) "date" else "time"
}

# Adds where each row starts, on the axis that is drawn. What is no count starts where it ends.
with_intervals <- function(table, starts = table[["start"]]) {
  since_column <- if ("since_date" %in% names(table)) "since_date" else "since"
  since <- if (time_of(table) == "time") starts else table[[since_column]]
  table$.from <- table[[time_of(table)]]
  if (!is.null(since)) {
    table$.from[!is.na(starts)] <- since[!is.na(starts)]
  }
  table
}

middles <- function(rows) {
  ends <- as.numeric(rows[[time_of(rows)]])
  if (is.null(rows[[".from"]])) ends else (as.numeric(rows$.from) + ends) / 2
}

# The places on the time axis of some rows, as `x`, and the row of each.
places_of <- function(rows) {
  ends <- as.numeric(rows[[time_of(rows)]])
  if (nrow(rows) <= most_steps && any(middles(rows) != ends)) {
    list(x = c(rbind(as.numeric(rows$.from), ends)), row = rep(seq_len(nrow(rows)), each = 2))
  } else {
    list(x = middles(rows), row = seq_len(nrow(rows)))
  }
}

draw_band <- function(rows, columns, colour, dashes = 1) {
  rows <- rows[!is.na(rows[[columns[2]]]), ]
  at <- places_of(rows)
  edges <- lapply(rows[columns], function(values) values[at$row])
  shade <- grDevices::adjustcolor(colour, 0.2)
  if (length(at$x) == 1) {
    graphics::segments(at$x, edges[[1]], y1 = edges[[3]], col = shade, lwd = 10, lend = "butt")
    graphics::points(at$x, edges[[2]], col = colour, pch = 3)
  }
  graphics::polygon(c(at$x, rev(at$x)), c(edges[[1]], rev(edges[[3]])), col = shade, border = NA)
  graphics::lines(at$x, edges[[2]], col = colour, lty = dashes, lwd = 2)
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

draw_panel <- function(table, title, data, record, ...) {
  time <- time_of(table)
  if (!is.null(data$scores)) {
    title <- paste0(title, " (mean CRPS ", signif(mean(data$scores$crps), 3), ")")
    # Bands at another interval than the data's would not be on its scale.
    table <- if (all(data$scores$time %in% table$time)) table else data$scores
  }
  columns <- band_columns(table, length(record$options$sweep))
  lines <- in_order(table, line_labels(point_columns(table, record)))

  shown <- c(list(table), Filter(Negate(is.null), data))
  past <- c("q2_5", "q50", "q97_5")
  values <- unlist(c(table[columns], data$history[past], lapply(shown, `[[`, "value")))
  times <- do.call(c, unname(lapply(shown, function(rows) c(rows[[time]], rows[[".from"]]))))
  heights <- if (any(is.finite(values))) range(values, finite = TRUE) else 0:1
  frame <- list(
    x = range(times), y = heights, type = "n",
    main = labelled(title, record), xlab = time, ylab = caption(columns)
  )
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  if (!is.null(data$history)) {
    draw_band(data$history, past, "dimgray")
  }
  for (k in seq_along(lines)) {
    draw_band(lines[[k]], columns, colour_of(k), dashes_of(k))
  }
  for (rows in Filter(function(rows) "value" %in% names(rows), shown)) {
    graphics::points(middles(rows), rows$value, pch = 20)
  }
}
