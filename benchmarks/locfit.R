# CPU seconds that exact locfit takes for each combination: Rscript locfit.R VALUES COMBINATIONS
suppressMessages(library(locfit))
files <- commandArgs(trailingOnly = TRUE)
values <- scan(files[1], quiet = TRUE)
combinations <- read.csv(files[2])
times <- 41:(length(values) - 1)  # the rows that the longest state of the search allows
for (row in seq_len(nrow(combinations))) with(combinations[row, ], {
  states <- sapply(0:(dimension - 1), function(lag) values[times - lag * delay])
  cat(system.time(locfit.raw(states, values[times + 1], alpha = alpha, deg = degree, ev = dat()))[["user.self"]], "\n")
})
