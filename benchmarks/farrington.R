# R's farringtonFlexible with surgewatch's settings: Rscript farrington.R COUNTS.csv OUT.csv LAST_WEEKS
# COUNTS.csv has a column of dates, and one for each series. With "salmNewport" as its name it is first
# written from that data set of the package. Prints the CPU seconds of the method alone.
suppressMessages(library(surveillance))
given <- commandArgs(trailingOnly = TRUE)
if (basename(given[1]) == "salmNewport") {
  data(salmNewport)
  states <- observed(salmNewport)
  write.csv(data.frame(date = epoch(salmNewport), states, Germany = rowSums(states)), given[1], row.names = FALSE)
}
counts <- read.csv(given[1])
series <- sts(as.matrix(counts[-1]), epoch = as.numeric(as.Date(counts$date)), epochAsDate = TRUE, frequency = 52)
control <- list(
  range = tail(seq_len(nrow(counts)), as.integer(given[3])), b = 5, w = 3, noPeriods = 10,
  weightsThreshold = 2.58, pastWeeksNotIncluded = 26, pThresholdTrend = 1, thresholdMethod = "nbPlugin",
  alpha = 0.01, limit54 = c(0, 4), glmWarnings = FALSE
)
spent <- system.time(found <- suppressWarnings(farringtonFlexible(series, control)))
write.csv(
  data.frame(expected = c(found@control$expected), upper = c(upperbound(found)), alarm = c(alarms(found))),
  given[2], row.names = FALSE
)
cat(spent[["user.self"]] + spent[["sys.self"]])
