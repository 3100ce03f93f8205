# R's results for each case of a fleet: Rscript cpue.R FOLDER
# It reads trips.csv, catches.csv and the settings in expected_cases.csv, and writes the other
# expected_*.csv files.

options(warn = 1)
suppressMessages(library(emmeans))
setwd(commandArgs(trailingOnly = TRUE))
# Factor levels and species sort in byte order, as they do in Kakap.
invisible(Sys.setlocale("LC_COLLATE", "C"))

results <- list()
record <- function(table, ...) {
  results[[table]] <<- rbind(results[[table]], data.frame(case = case$case, ..., row.names = NULL))
}
words <- function(text) strsplit(text, " ")[[1]]
term_names <- function(fit) labels(terms(fit))
joined <- function(names) paste(names, collapse = " + ")

# Stephens and MacCall (2004). Returns the trips that each rule keeps.
select_trips <- function(trips, others) {
  present <- trips$present
  others <- others[, colMeans(others) >= 0.01 & colMeans(others) < 1]
  fit <- glm(present ~ others, family = binomial)
  with_target <- colSums(others[present, ])
  record(
    "sm_coefficients",
    term = c("(Intercept)", colnames(others)), estimate = coef(fit), se = sqrt(diag(vcov(fit))),
    separated = c(0, with_target == 0 | with_target == colSums(others))
  )
  probability <- round(fitted(fit), 10)
  cutoffs <- sort(unique(probability))
  kept <- vapply(cutoffs, function(cutoff) sum(probability >= cutoff), 0)
  hits <- vapply(cutoffs, function(cutoff) sum(probability[present] >= cutoff), 0)
  best <- c(
    f1 = cutoffs[which.max(2 * hits / (kept + sum(present)))],
    balanced = cutoffs[which.min(abs(kept - sum(present)))]
  )
  record("sm_cutoffs", rule = names(best), cutoff = best)
  selected <- lapply(best, function(cutoff) probability >= cutoff)
  record(
    "sm_trips",
    trip_id = trips$trip_id, probability,
    selected_f1 = 1 * selected$f1, selected_balanced = 1 * selected$balanced
  )
  selected
}

fit_part <- function(component, response, family, rows) {
  rows <- droplevels(rows)
  # step() looks for the data where the formula was made, so the call holds the rows themselves.
  fit_terms <- function(names) do.call(glm, list(reformulate(names, response), family, rows))
  fixed <- words(case$fixed_terms)
  candidates <- words(case$candidates)
  scope <- list(lower = reformulate(fixed), upper = reformulate(c(fixed, candidates)))
  fit <- step(fit_terms(fixed), scope, direction = "forward", trace = 0)
  chosen <- term_names(fit)

  # The models among which step() chose, at each of its steps.
  for (size in length(fixed):length(chosen)) {
    current <- chosen[seq_len(size)]
    for (candidate in setdiff(candidates, current)) {
      aic <- AIC(fit_terms(c(current, candidate)))
      record("step", component, current = joined(current), candidate, aic)
    }
  }
  d2 <- 1 - deviance(fit) / fit$null.deviance
  record(
    "models", component,
    formula = paste(response, "~", joined(chosen)), n = nobs(fit), aic = AIC(fit), d2,
    d2_adjusted = 1 - (1 - d2) * (nobs(fit) - 1) / df.residual(fit)
  )
  record("coefficients", component, term = names(coef(fit)), estimate = coef(fit))
  # car refuses a model with aliased terms, or with only one term.
  if (!anyNA(coef(fit)) && length(chosen) > 1) {
    record("gvif", component, term = chosen, gvif = as.matrix(car::vif(fit))[, 1])
  }
  fit
}

marginal_means <- function(fit, weights, at = list()) {
  at <- at[names(at) %in% term_names(fit)]
  means <- suppressMessages(summary(emmeans(fit, "year", weights = weights, at = at)))
  means <- data.frame(
    year = as.integer(as.character(means$year)), link = means$emmean, link_se = means$SE
  )
  means[order(means$year), ]
}

finney_g <- function(m, t) {
  j <- 1:100
  vapply(m^2 * t / (2 * (m + 1)), function(z) 1 + sum(cumprod(z / (j * (m / 2 + j - 1)))), 0)
}

# Lo, Jacobson and Squire (1992). A year without positive trips has no index.
delta_index <- function(means, lognormal) {
  logit <- means$binomial
  logs <- means$lognormal[match(logit$year, means$lognormal$year), ]
  m <- df.residual(lognormal)
  s2 <- sigma(lognormal)^2
  first <- finney_g(m, (m + 1) * (s2 - logs$link_se^2) / (2 * m))
  second <- finney_g(m, (m + 1) * (s2 - 2 * logs$link_se^2) / m)
  p <- plogis(logit$link)
  positive_cpue <- exp(logs$link) * first
  index <- p * positive_cpue
  cv <- sqrt(((1 - p) * logit$link_se)^2 + 1 - second / first^2)
  spread <- exp(qnorm(0.975) * sqrt(log(1 + cv^2)))
  data.frame(
    year = logit$year, p, positive_cpue, index, cv, lower = index / spread, upper = index * spread
  )
}

record_trend <- function(series, years) {
  distance <- cooks.distance(lm(index_norm ~ year, years))
  dropped <- distance > 3 * mean(distance)
  record("cooks", series, year = years$year, cooks_distance = distance, dropped = 1 * dropped)
  for (fit in c("all_years", "filtered")) {
    left_out <- dropped & fit == "filtered"
    line <- coef(summary(lm(index_norm ~ year, years[!left_out, ])))["year", ]
    slope <- line[["Estimate"]]
    p_value <- line[["Pr(>|t|)"]]
    record(
      "trend", series, fit,
      years_dropped = paste(years$year[left_out], collapse = " "), slope, p_value,
      verdict = if (p_value >= 0.05) "stable" else if (slope > 0) "increasing" else "decreasing"
    )
  }
}

# Nodes above all their neighbours and at least 1% of the highest, from the highest down.
find_peaks <- function(z) {
  nodes <- which(z >= 0.01 * max(z), arr.ind = TRUE)
  near <- function(i) max(1, i - 1):min(nrow(z), i + 1)
  is_peak <- apply(nodes, 1, function(at) sum(z[near(at[1]), near(at[2])] >= z[at[1], at[2]]) == 1)
  nodes <- nodes[is_peak, , drop = FALSE]
  nodes[order(-z[nodes]), , drop = FALSE]
}

record_grounds <- function(trips, fits, grid_n) {
  surface <- MASS::kde2d(trips$longitude, trips$latitude, n = grid_n)
  record(
    "kde", grid_n,
    h_longitude = MASS::bandwidth.nrd(trips$longitude),
    h_latitude = MASS::bandwidth.nrd(trips$latitude)
  )
  if (grid_n == 25) {
    record("kde_grid", i = c(row(surface$z)), j = c(col(surface$z)), density = c(surface$z))
  }
  peaks <- find_peaks(surface$z)
  for (rank in seq_len(nrow(peaks))) {
    longitude <- surface$x[peaks[rank, 1]]
    latitude <- surface$y[peaks[rank, 2]]
    nearest <- trips[which.min((trips$longitude - longitude)^2 + (trips$latitude - latitude)^2), ]
    at <- list(area = as.character(nearest$area), depth_m = nearest$depth_m)
    years <- delta_index(lapply(fits, marginal_means, "equal", at), fits$lognormal)
    record(
      "grounds", grid_n, rank, longitude, latitude,
      density = surface$z[peaks[rank, , drop = FALSE]], at,
      years[years$year == case$grounds_year, c("year", "index", "lower", "upper")]
    )
  }
}

run_case <- function(trips, catch) {
  trips$present <- catch[, case$target] > 0
  trips$cpue <- catch[, case$target] / trips$effort
  trips$log_cpue <- log(trips$cpue)
  if (case$selection != "none") {
    others <- 1 * (catch[, colnames(catch) != case$target] > 0)
    trips <- trips[select_trips(trips, others)[[case$selection]], ]
  }
  if (nzchar(case$excluded_after_selection)) {
    level <- strsplit(case$excluded_after_selection, "=")[[1]]
    trips <- trips[trips[[level[1]]] != level[2], ]
  }
  fits <- list(
    binomial = fit_part("binomial", "present", "binomial", trips),
    lognormal = fit_part("lognormal", "log_cpue", "gaussian", trips[trips$present, ])
  )
  by_year <- function(values, summarize) tapply(values, droplevels(trips$year), summarize)
  for (weights in c("equal", "proportional")) {
    means <- lapply(fits, marginal_means, weights)
    for (component in names(means)) record("emmeans", component, weights, means[[component]])
    years <- delta_index(means, fits$lognormal)
    years$index_norm <- years$index / mean(years$index, na.rm = TRUE)
    record(
      "index", weights, years[1],
      n_selected = by_year(trips$present, length), n_positive = by_year(trips$present, sum),
      nominal = by_year(trips$cpue, mean), years[-1]
    )
    record_trend(paste0("standardized_", weights), years[!is.na(years$index), ])
  }
  if (nzchar(case$grounds_year)) for (grid_n in c(25, 100)) record_grounds(trips, fits, grid_n)
}

trips <- read.csv("trips.csv", colClasses = c(trip_id = "character"), stringsAsFactors = TRUE)
trips$year <- factor(substr(trips$date, 1, 4))
trips$month <- factor(substr(trips$date, 6, 7))
catches <- read.csv("catches.csv", colClasses = c(trip_id = "character"))
catch <- tapply(
  catches$catch, list(factor(catches$trip_id, trips$trip_id), catches$species), sum,
  default = 0
)
cases <- read.csv("expected_cases.csv", colClasses = "character")
for (number in seq_len(nrow(cases))) {
  case <- cases[number, ]
  run_case(trips, catch)
}

# Cases that differ only after the selection would repeat the largest table.
selecting <- cases[cases$selection != "none", ]
first_cases <- selecting$case[!duplicated(selecting$target)]
for (name in names(results)) {
  rows <- results[[name]]
  if (startsWith(name, "sm_")) rows <- rows[rows$case %in% first_cases, ]
  rows[] <- lapply(rows, function(column) if (is.double(column)) signif(column, 12) else column)
  write.csv(rows, sprintf("expected_%s.csv", name), row.names = FALSE, quote = FALSE, na = "")
}
