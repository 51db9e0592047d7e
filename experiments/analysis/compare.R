# Draw each point's mean fidelity against time, as in the paper's comparison of controllers.
#
# usage: Rscript compare.R RESULTS_DIR IMAGE    (needs the package arrow; IMAGE ends in .png, .pdf or .svg)

args <- commandArgs(trailingOnly = TRUE)
if (length(args) != 2) stop("usage: Rscript compare.R RESULTS_DIR IMAGE", call. = FALSE)

readers <- list(parquet = arrow::read_parquet, arrow = arrow::read_feather, csv = read.csv)
paths <- file.path(args[1], paste0("summary.", names(readers)))
kind <- match(TRUE, file.exists(paths))
if (is.na(kind)) stop(args[1], " has no summary table", call. = FALSE)
summary <- as.data.frame(readers[[kind]](paths[kind]))

fidelity <- summary[summary$observable == "fidelity", ]
curves <- split(fidelity, factor(fidelity$point, levels = unique(fidelity$point)))
palette <- c("#0072b2", "#d55e00", "#009e73", "#222222", "#e69f00", "#56b4e9", "#cc79a7")
colours <- rep_len(palette, length(curves))
dashes <- (seq_along(curves) - 1) %/% length(palette) + 1

switch(tolower(tools::file_ext(args[2])),
  png = png(args[2], width = 8, height = 5, units = "in", res = 150),
  pdf = pdf(args[2], width = 8, height = 5),
  svg = svg(args[2], width = 8, height = 5),
  stop("IMAGE must end in .png, .pdf or .svg", call. = FALSE)
)
par(mar = c(4, 4, 1, 1), las = 1)
plot(range(fidelity$time), c(0, 1), type = "n", xlab = "time", ylab = "mean fidelity +/- 2 standard errors")
for (i in seq_along(curves)) {
  with(curves[[i]], {
    polygon(c(time, rev(time)), c(mean - 2 * sem, rev(mean + 2 * sem)), col = adjustcolor(colours[i], 0.2), border = NA)
    lines(time, mean, col = colours[i], lty = dashes[i], lwd = 2)
  })
}
legend("bottomright", names(curves), col = colours, lty = dashes, lwd = 2, ncol = 2, cex = 0.8, bty = "n")
invisible(dev.off())

final <- do.call(rbind, lapply(curves, tail, 1))
print(final[c("point", "time", "mean", "sem")], row.names = FALSE)
