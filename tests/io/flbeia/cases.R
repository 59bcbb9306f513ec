# Run the real FLBEIA on a variation of a reference study.
# Usage: Rscript cases.R REFERENCE_FOLDER OUTPUT_FOLDER CASE...
# Each case leaves its arguments in CASE.RData and FLBEIA's result in CASE.rds.
suppressMessages(library(FLBEIA))
given <- commandArgs(trailingOnly = TRUE)

study <- function(case, scenario, last) {
  x <- new.env()
  for (file in c("data", scenario)) load(file.path(given[1], case, paste0(file, ".RData")), x)
  x <- as.list(x)
  x$main.ctrl$sim.years[2] <- last
  x
}

each_catch <- function(x, stock, change, fleets = names(x$fleets)) {
  for (f in fleets) for (m in names(x$fleets[[f]]@metiers)) {
    catch <- x$fleets[[f]]@metiers[[m]]@catches[[stock]]
    if (!is.null(catch)) x$fleets[[f]]@metiers[[m]]@catches[[stock]] <- change(catch)
  }
  x
}

scaled <- function(name, by) function(catch) {
  slot(catch, name)[] <- slot(catch, name) * by
  catch
}

# perfectObs puts 1e-6 fish in each empty age, which moves anglerfish's TAC by up to 6e-8.
no_empty_ages <- function(x) {
  numbers <- c(x$biols$MON@n)
  x$biols$MON@n[] <- ifelse(numbers == 0, 1e-6, numbers)
  x
}

cases <- list()

cases$fleets <- function() {
  x <- study("iberian", "fcube_min", 2020)
  x <- each_catch(x, "HKE", scaled("alpha", 0.95), c("SP_GNS", "PT_OTB"))
  x <- each_catch(x, "MON", scaled("beta", 1.05), c("SP_GNS", "SP_OTB", "PT_GTR"))
  x$fleets$SP_GTR@capacity[] <- 20000
  rules <- c(
    SP_GNS = "mean", PT_GNS = "max", SP_GTR = "max", SP_LLS = "MEG", PT_MIS = "prev",
    PT_OTB = "HKE", SP_OTB = "max", SP_PTB = "LDB"
  )
  for (f in names(rules)) x$fleets.ctrl[[f]]$effort.restr <- rules[[f]]
  x$fleets$PT_GNS@capacity[] <- 3000
  x$fleets.ctrl$SP_OTB$stocks.restr <- c("HKE", "MON")
  x$fleets.ctrl$SP_OTB_24m$stocks.restr <- c("LDB", "MEG")
  x$fleets.ctrl$PT_GTR$effort.model <- "fixedEffort"
  x$fleets.ctrl$PT_OTB$restriction <- x$fleets.ctrl$SP_OTB$restriction <- "landings"
  x$fleets.ctrl$SP_PTB$restriction <- rep(c("catch", "landings"), 13)
  x$fleets.ctrl$SP_PTB$HKE$discard.TAC.OS <- x$fleets.ctrl$SP_OTB$MEG$discard.TAC.OS <- FALSE
  x$fleets.ctrl$catch.threshold["MEG", ] <- 0.3
  x$SRs$LDB@model <- "ricker"
  x$SRs$LDB@params["a", , , ] <- 15
  x$SRs$LDB@params["b", , , ] <- 1e-4
  x$SRs$MEG@model <- "bevholt"
  x$SRs$MEG@params["a", , , ] <- 5000
  spwn(x$biols$HKE)[] <- 0.3
  fec(x$biols$MEG)[] <- 0.8
  x$advice$TAC["MEG", "2020"] <- 0
  x
}

cases$advice <- function() {
  x <- no_empty_ages(study("iberian", "ices_min", 2020))
  x$advice.ctrl$MEG$nyears <- 4
  x$advice.ctrl$HKE$TACvar <- c(-0.05, 0.9)
  x$advice.ctrl$HKE$AdvCatch[] <- FALSE
  x$advice.ctrl$HKE$sr$years <- c(y.rm = 2, num.years = 8)
  x$advice.ctrl$MON$f.rescale <- FALSE
  x$advice.ctrl$MON[c("wts.nyears", "fbar.nyears")] <- list(2, 4)
  x$advice.ctrl$LDB$intermediate.year <- "catch"
  x$advice.ctrl$LDB$ref.pts["Btrigger", ] <- 20000
  x$advice.ctrl$LDB$sr <- list(model = "bevholt", params = FLPar(a = 60000, b = 2000))
  spwn(x$biols$MON)[] <- 0.25
  x$advice.ctrl$MON$ref.pts["Btrigger", ] <- 30000
  x$advice.ctrl$MEG$HCR.model <- "annualTAC"
  x$advice.ctrl$MEG$sr$years <- c(y.rm = 1, num.years = 6)
  x$advice.ctrl$MEG$fwd.ctrl <- FLash::fwdControl(data.frame(
    year = c(0, 1, 1, 1), val = c(1, 0.3, NA, NA), quantity = c("f", "f", "f", "catch"),
    min = c(NA, NA, 0.9, 0.85), max = c(NA, NA, 1.1, 1.5), rel.year = c(-1, NA, 0, 0)
  ))
  x
}

cases$subset <- function() {
  x <- no_empty_ages(study("iberian", "multistock_max_min", 2020))
  x$advice.ctrl$stocksInHCR <- c("HKE", "LDB", "MEG")
  x$advice.ctrl$stocksCategory <- x$advice.ctrl$stocksCategory[x$advice.ctrl$stocksInHCR]
  x$advice.ctrl$MON$HCR.model <- "IcesHCR"
  x$advice.ctrl$MON$target <- "Fupp"
  x$advice.ctrl$HKE$AdvCatch[] <- FALSE
  x$advice.ctrl$HKE$f.rescale <- FALSE
  x$advice.ctrl$LDB$intermediate.year <- "catch"
  x$biols.ctrl$MON$growth.model <- "fixedPopulation"
  n(x$biols$MON)[, ac(2018:2025)] <- n(x$biols$MON)[, "2017"]
  x
}

cases$closure <- function() {
  x <- study("one", "default", 2014)
  x$advice$TAC[, "2010"] <- 0
  x$advice.ctrl$stk1$sr$model <- "geomean"
  x$advice.ctrl$stk1$TACvar <- 0.2
  x
}

cases$seasons <- function() {
  x <- each_catch(study("multi", "fixed_tac", 2011), "stk1", scaled("catch.q", 1e9))
  x <- each_catch(x, "stk2", scaled("beta", 0.97))
  x$advice$TAC["stk1", ac(2009:2011)] <- 3000
  x$fleets.ctrl$fl2$effort.restr <- "min"
  x
}

cases$seasonal_advice <- function() {
  x <- each_catch(study("multi", "default", 2012), "stk1", scaled("catch.q", 1e8))
  x$advice.ctrl$stk1$sr$model <- "geomean"
  x$advice.ctrl$stk2$intermediate.year <- "catch"
  x$advice.ctrl$stk2$growth.years <- c(y.rm = 2, num.years = 6)
  x$advice.ctrl$stk2$AdvCatch[] <- FALSE
  x
}

cases$unfished <- function() study("multi", "default", 2011)

cases$iterations <- function() {
  x <- study("oneit", "default", 2013)
  x$SRs$stk1@params["a", ac(2010:2013), , ] <- x$SRs$stk1@params["a", "2010", , 1] * 5:16 / 10
  x <- each_catch(x, "stk1", scaled("catch.q", rep(c(0.8, 1, 1.3), each = 12 * 36)))
  x$advice$TAC[, "2010"] <- c(x$advice$TAC[, "2010"]) * c(0.5, 1, 2)
  x$advice.ctrl$stk1$ref.pts["Fmsy", ] <- c(0.1, 0.2, 0.3)
  x$advice.ctrl$stk1$sr$model <- "geomean"
  x$advice.ctrl$stk1$AdvCatch[] <- names(x$advice.ctrl$stk1$AdvCatch) < "2012"
  x$advice.ctrl$stk1$adv.year <- c(2010, 2012)
  x$advice$TAC[, "2012"] <- x$advice$TAC[, "2010"]
  x$main.ctrl$SimultaneousMngt <- FALSE
  x
}

cases$ceiling <- function() {
  x <- study("one", "default", 2011)
  x$fleets.ctrl$fl1$effort.model <- "fixedEffort"
  x$advice$TAC[, "2010"] <- 2700
  x$advice.ctrl$stk1$intermediate.year <- "catch"
  x$advice.ctrl$stk1$ref.pts[c("Blim", "Btrigger"), ] <- c(1, 2)
  x$advice.ctrl$stk1$sr$model <- "geomean"
  x
}

cases$economy <- function() {
  x <- study("multi", "fixed_tac", 2012)
  x$covars$CapitalCost <- x$covars$NumbVessels * 0 + 1000
  x$covars$FuelCost[] <- 1
  x$fleets$fl1@fcost[] <- 10
  x$fleets$fl1@capacity[] <- x$fleets$fl1@effort
  for (f in c("fl1", "fl2")) for (m in c("met1", "met2")) x$fleets[[f]]@metiers[[m]]@vcost[] <- 2
  x$fleets.ctrl$fl1$capital.model <- x$fleets.ctrl$fl2$capital.model <- "SCD"
  for (stock in c("stk1", "stk2")) {
    like <- unitSums(x$fleets$fl2@metiers$met1@catches[[stock]]@price) * 0
    like[] <- 0
    x$fleets.ctrl$fl2$met1[[stock]] <- list(
      price.model = "elasticPrice", type = 1, pd.total = stock == "stk2",
      pd.Pa0 = like + 2000, pd.La0 = like + 500, pd.elsa = like + 0.25
    )
  }
  x
}

cases$obligation <- function() {
  x <- study("iberian", "fcube_max", 2019)
  years <- ac(2000:2025)
  none <- matrix(0, 4, 26, dimnames = list(names(x$biols), years))
  for (f in c("SP_GNS", "PT_OTB", "SP_OTB")) {
    x$fleets.ctrl[[f]]$LandObl <- setNames(years >= "2019", years)
    x$fleets.ctrl[[f]]$LandObl_minimis <- x$fleets.ctrl[[f]]$LandObl_yearTransfer <- years == ""
    x$fleets.ctrl[[f]]$LandObl_minimis_p <- x$fleets.ctrl[[f]]$LandObl_yearTransfer_p <- none
    x$fleets.ctrl[[f]]$LandObl_discount_yrtransfer <- array(0, c(4, 26, 1), c(dimnames(none), 1))
    x$fleets.ctrl[[f]]$LO_stk_grp <- setNames(1:4, names(x$biols))
  }
  x$fleets.ctrl$SP_OTB$restriction <- "landings"
  x
}

cases$gravity <- function() {
  x <- study("multi", "fixed_tac", 2010)
  for (f in names(x$fleets)) {
    x$fleets.ctrl[[f]][c("effort.model", "effshare.model")] <- c("SMFB_ES", "gravity.flbeia")
    x$fleets.ctrl[[f]][c("gravity.model", "effort.restr")] <- c("revenue", "min")
    x$fleets.ctrl[[f]]$gravity.tradition <- 0.3
  }
  x
}

cases$baranov <- function() {
  x <- study("one", "default", 2012)
  x$biols.ctrl$stk1$growth.model <- "ASPG_Baranov"
  x$fleets.ctrl$fl1$stk1$catch.model <- "Baranov"
  x$advice.ctrl$stk1$sr$model <- "geomean"
  x
}

for (name in given[-(1:2)]) {
  x <- cases[[name]]()
  save(list = names(x), envir = list2env(x), file = file.path(given[2], paste0(name, ".RData")))
  if (is.null(x$covars.ctrl)) x["covars.ctrl"] <- list(NULL)
  invisible(capture.output(result <- do.call(function(...) FLBEIA(...), x, quote = TRUE)))
  saveRDS(result[names(result) != "pkgs.versions"], file.path(given[2], paste0(name, ".rds")))
}
