# R's growth, maturity and length-converted catch curves. Run it from here: Rscript biology.R

store <- function(rows, folder, name) {
  rows <- do.call(rbind, rows)
  rows[] <- lapply(rows, function(column) if (is.double(column)) signif(column, 12) else column)
  path <- file.path(folder, sprintf("expected_%s.csv", name))
  write.csv(rows, path, row.names = FALSE, quote = FALSE)
}

specimens <- read.csv("age/specimens.csv", colClasses = c(sex = "character"))

growth <- function(stock, sex) {
  rows <- specimens[specimens$stock == stock & specimens$sex %in% strsplit(sex, "")[[1]], ]
  fit <- nls(
    length_cm ~ linf * (1 - exp(-k * (age - t0))), rows,
    start = list(linf = max(rows$length_cm), k = 0.2, t0 = 0)
  )
  data.frame(stock, sex, n = nobs(fit), as.list(coef(fit)), rss = deviance(fit))
}

# The likelihood ratio of one curve for both sexes against a curve for each.
compare_sexes <- function(stock) {
  pooled <- growth(stock, "FM")
  statistic <- pooled$n * log(pooled$rss / (growth(stock, "F")$rss + growth(stock, "M")$rss))
  p_value <- pchisq(statistic, 3, lower.tail = FALSE)
  data.frame(stock, n = pooled$n, df = 3, statistic, p_value)
}

maturity <- function(stock, by) {
  fit <- glm(reformulate(by, "mature"), binomial, specimens[specimens$stock == stock, ])
  at <- MASS::dose.p(fit, p = c(0.5, 0.95))
  data.frame(stock, by, n = nobs(fit), at_50 = at[[1]], at_95 = at[[2]])
}

lengths <- read.csv("growth-mortality/lengths.csv")

# Log of the count over the time taken to grow through a class, on the age at its midpoint.
catch_curve <- function(stock, linf, k, first_length, last_length) {
  classes <- aggregate(count ~ length, lengths[lengths$stock == stock, ], sum)
  half <- diff(classes$length)[1] / 2
  limb <- classes[classes$length >= first_length & classes$length <= last_length, ]
  age <- function(length) -log(1 - length / linf) / k
  fit <- lm(log(count / (age(length + half) - age(length - half))) ~ age(length), limb)
  limits <- -confint(fit)[2, ]
  data.frame(
    stock, linf, k, first_length, last_length,
    z = -coef(fit)[[2]], se = sqrt(vcov(fit)[2, 2]), lower = limits[[2]], upper = limits[[1]]
  )
}

store(Map(growth, c("bream", "bream", "bream", "grouper"), c("F", "M", "FM", "F")), "age", "growth")
store(list(compare_sexes("bream")), "age", "sexes")
store(Map(maturity, rep(c("bream", "grouper"), each = 2), c("length_cm", "age")), "age", "maturity")
store(
  list(catch_curve("sim_snapper", 80, 0.23, 43, 69), catch_curve("sim_scad", 26, 0.9, 13.5, 20.5)),
  "growth-mortality", "catch_curve"
)
