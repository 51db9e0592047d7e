# Check that R reads the results of columns.toml with the right types and values.
#
# usage: Rscript columns.R PARQUET_DIR ARROW_DIR

folders <- commandArgs(trailingOnly = TRUE)
kinds <- list(
  character = c("case", "point", "observable", "estimator.kind"),
  integer = c("ensemble.seed", "n", "state", "repeat", "switches", "row", "col"),
  logical = "output.mean_state"
)

tables <- list()
for (name in c("summary", "trajectories", "traces", "record", "mean_state", "metrics")) {
  table <- as.data.frame(arrow::read_parquet(file.path(folders[1], paste0(name, ".parquet"))))
  stopifnot(nrow(table) > 0, identical(table, as.data.frame(arrow::read_feather(file.path(folders[2], paste0(name, ".arrow"))))))
  for (column in names(table)) {
    want <- c(names(Filter(function(columns) column %in% columns, kinds)), "numeric")[1]
    if (class(table[[column]]) != want) stop(name, "$", column, " is ", class(table[[column]]), ", not ", want)
  }
  tables[[name]] <- table
}

finals <- with(tables$trajectories, tapply(final_fidelity, point, mean))
with(tables$metrics, stopifnot(
  identical(case, c("free", "\u03b3", "\u03b3")),
  identical(controller.gamma, c(NA, 1, 0.5)),
  identical(ensemble.seed, c(NA, 1L, 2L)),
  identical(estimator.kind, c(NA, "ideal", "ergodic")),
  identical(output.mean_state, c(NA, TRUE, FALSE)),
  abs(finals[point] - final_fidelity) < 1e-12
))
stopifnot(identical(is.na(subset(tables$summary, observable == "estimate" & time == 0)$mean), c(FALSE, TRUE)))
cat("R's arrow", format(packageVersion("arrow")), "read", length(tables), "tables as Parquet and as Arrow\n")
