# Draws the trips, specimens and lengths in this folder. Run it from here: Rscript simulate.R

store <- function(rows, folder, name) {
  dir.create(folder, showWarnings = FALSE)
  path <- file.path(folder, paste0(name, ".csv"))
  write.csv(rows, path, row.names = FALSE, quote = FALSE, na = "")
}

draw <- function(values, n, shares = NULL) sample(values, n, replace = TRUE, prob = shares)

# Trips in order of date, scattered about the centre of their area.
draw_trips <- function(gear, year, month, areas, area) {
  n <- length(year)
  home <- areas[area, ]
  trips <- data.frame(
    date = sprintf("%d-%02d-%02d", year, month, draw(28, n)), gear, area,
    latitude = round(rnorm(n, home$latitude, home$spread), 4),
    longitude = round(rnorm(n, home$longitude, home$spread), 4),
    depth_m = round(home$depth_m * rlnorm(n, 0, 0.3), 1),
    effort = round(rlnorm(n, 1.3, 0.4), 1), year, month
  )
  trips <- trips[order(trips$date), ]
  cbind(trip_id = sprintf("%s%03d", substr(gear, 1, 1), seq_len(n)), trips)
}

# The catch of each trip, or 0. A logit of -Inf or Inf makes the species absent or certain.
draw_catch <- function(trips, logit, log_rate = 0) {
  n <- nrow(trips)
  (runif(n) < plogis(logit)) * trips$effort * rlnorm(n, log_rate, 0.7)
}

# Species that are never indexed. They tell the selection which habitat a trip fished.
draw_companions <- function(trips, habitat, liking) {
  lapply(liking, function(one) draw_catch(trips, -1.6 + one * habitat))
}

store_fleet <- function(trips, catch) {
  rows <- data.frame(
    trip_id = trips$trip_id, species = rep(names(catch), each = nrow(trips)),
    catch = unlist(catch)
  )
  rows <- rows[rows$catch > 0, ]
  store(trips[setdiff(names(trips), c("year", "month"))], trips$gear[1], "trips")
  store(rows[order(rows$trip_id), ], trips$gear[1], "catches")
}

# Catch in kg. The fleet drifts east to deeper water, and 2016 is thin.
dropline <- function(n = 600) {
  areas <- data.frame(
    row.names = c("bank", "ridge", "shelf", "slope"), spread = c(0.3, 0.2, 0.45, 0.3),
    latitude = c(-9.8, -7.4, -8.1, -10.3), longitude = c(128.5, 133.6, 130.7, 132.4),
    depth_m = c(70, 150, 90, 120)
  )
  year <- draw(2013:2022, n, c(6, 9, 12, 2.2, 10, 14, 11, 8, 13, 10))
  area <- vapply(year - 2013, function(t) draw(rownames(areas), 1, c(12 - t, 1 + t / 3, 6, 3)), "")
  month <- draw(c(3:6, 11), n, c(5, 9, 7, 4, 0.7))
  trips <- draw_trips("dropline", year, month, areas, area)
  trips$soak_hours <- round(runif(n, 1, 6), 1)
  # The same within each year, so that its effect cannot be told from that of year.
  trips$hook_sample <- ifelse(trips$year %in% c(2013, 2014, 2020), "first20", "whole")

  t <- trips$year - 2017.5
  depth <- (trips$depth_m - 100) / 40
  place <- c(bank = -0.5, ridge = 0.7, shelf = 0, slope = 0.3)[trips$area]
  season <- cos(trips$month)
  habitat <- rnorm(n) + 0.3 * depth
  liking <- c(cod = 1.6, bream = -1.4, shark = 0.8, tuna = -0.6, wrasse = 0.2)
  catch <- c(draw_companions(trips, habitat, liking), list(
    snapper = draw_catch(
      trips, -0.5 + 1.2 * habitat + place + 0.4 * depth - 0.08 * t,
      1 - 0.09 * t + 0.5 * place + 0.3 * season + 0.07 * trips$soak_hours
    ),
    # Its last year is far above the rest, for the Cook filter to drop.
    emperor = draw_catch(
      trips, -0.4 - 1.1 * habitat - 0.5 * depth + 0.6 * season,
      0.5 + 0.8 * (trips$year == 2022) - 0.3 * depth - 0.4 * place
    ),
    jobfish = draw_catch(
      trips, ifelse(trips$month == 11, -Inf, -0.2 + habitat + 0.8 * season), 0.06 * t + 0.4 * place
    ),
    grouper = draw_catch(trips, -0.8 + 1.2 * habitat - place, 0.25 * depth)
  ))
  # One species is never caught with grouper, one only with it, and one is too rare to be used.
  catch$eel <- draw_catch(trips, ifelse(catch$grouper > 0, -Inf, -3.2))
  catch$ray <- draw_catch(trips, ifelse(catch$grouper > 0, -2.6, -Inf))
  catch$marlin <- draw_catch(trips, -5.5)
  store_fleet(trips, lapply(catch, round, 1))
}

# Catch in fish. The islet is first fished in 2018, and each area lies within one region.
trap <- function(n = 360) {
  areas <- data.frame(
    row.names = c("bay", "cape", "islet", "reef"), spread = c(0.06, 0.04, 0.03, 0.08),
    latitude = c(-5.9, -5.5, -5.3, -6.1), longitude = c(110.1, 110.3, 110.8, 110.6),
    depth_m = c(14, 25, 30, 18), region = c("south", "north", "north", "south")
  )
  year <- draw(2015:2021, n, c(5, 7, 4, 9, 6, 8, 7))
  area <- vapply(year, function(y) draw(rownames(areas), 1, c(5, 3, 2 * (y >= 2018), 4)), "")
  trips <- draw_trips("trap", year, draw(7:9, n, c(2, 5, 3)), areas, area)
  trips$site <- draw(c("open", "reserve"), n, c(2, 1))
  trips$region <- areas[trips$area, "region"]

  depth <- (trips$depth_m - 20) / 8
  place <- c(bay = -0.6, cape = 0.5, islet = 0.2, reef = 0)[trips$area]
  reserve <- trips$site == "reserve"
  habitat <- rnorm(n)
  catch <- c(draw_companions(trips, habitat, c(crab = 1.8, mullet = -1.5, squid = 0.7)), list(
    rabbitfish = draw_catch(
      trips, -0.2 + 1.2 * habitat + place + 0.7 * reserve,
      0.14 * (trips$year - 2018) + 0.5 * reserve - 0.2 * depth
    ),
    goatfish = draw_catch(
      trips, ifelse(trips$year <= 2016, -Inf, 0.3 - habitat + 0.6 * depth), 0.6 * place
    ),
    parrotfish = draw_catch(
      trips, ifelse(trips$year == 2019, Inf, 0.7 + habitat + 0.9 * reserve), 0.3 * depth
    ),
    sweetlips = draw_catch(
      trips, ifelse(trips$area == "islet", -Inf, -0.3 + place + 0.4 * depth), 0.5 * reserve
    )
  ))
  store_fleet(trips, lapply(catch, ceiling))
}

# Some fish are not sexed, aged or staged. `youngest` above 0 leaves K and t0 poorly known.
draw_specimens <- function(stock, n, sexes, linf, k, t0, z, youngest, l50, digits) {
  sex <- draw(sexes, n)
  age <- youngest + rexp(n, z)
  length_cm <- linf * ifelse(sex == "M", 0.96, 1) * (1 - exp(-k * (age - t0))) * rlnorm(n, 0, 0.07)
  mature <- rbinom(n, 1, plogis((length_cm / l50 - 1) * 14))
  data.frame(
    stock, length_cm = round(length_cm, 1), age = ifelse(runif(n) < 0.1, NA, round(age, digits)),
    sex, mature = ifelse(sex == "F" & runif(n) < 0.9, mature, NA)
  )
}

# Fish from a stock with constant Z, seen through a logistic gear, on two dates.
draw_lengths <- function(stock, n, linf, k, z, l50, width) {
  lengths <- linf * rlnorm(n, 0, 0.06) * (1 - exp(-k * rexp(n, z)))
  lengths <- lengths[runif(n) < plogis((lengths / l50 - 1) * 12)]
  classes <- floor(lengths / width)
  counts <- as.data.frame(table(
    class = factor(classes, min(classes):max(classes)),
    date = draw(c("2021-04-15", "2021-10-15"), length(lengths))
  ), stringsAsFactors = FALSE)
  data.frame(
    stock, date = counts$date, length = (as.numeric(counts$class) + 0.5) * width,
    count = counts$Freq
  )
}

set.seed(1)
dropline()
set.seed(2)
trap()
set.seed(3)
store(rbind(
  draw_specimens("bream", 240, c("F", "F", "M", "M", "U"), 32, 0.35, -0.6, 0.35, 0.4, 18, 2),
  draw_specimens("grouper", 160, "F", 88, 0.09, -2, 0.08, 4, 50, 0)
), "age", "specimens")
set.seed(4)
store(rbind(
  draw_lengths("sim_snapper", 9000, 80, 0.23, 0.5, 34, 2),
  draw_lengths("sim_scad", 2500, 26, 0.9, 2.8, 11, 1)
), "growth-mortality", "lengths")
