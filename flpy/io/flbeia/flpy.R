# flpy in the place of FLBEIA(). To load this file:
#
#   source(system2("flpy", "r-file", stdout = TRUE))
#
# flpy_FLBEIA() takes FLBEIA()'s arguments, and returns the list that FLBEIA() returns. It saves
# the arguments in a temporary file and runs the command `flpy` on it. If that command is not on
# the PATH, give its path with options(flpy.command = "/path/to/flpy").

flpy_FLBEIA <- function(biols, SRs = NULL, BDs = NULL, fleets, covars = NULL, indices = NULL,
                        advice = NULL, main.ctrl, biols.ctrl, fleets.ctrl, covars.ctrl = NULL,
                        obs.ctrl, assess.ctrl, advice.ctrl) {
  given <- list(
    biols = biols, SRs = SRs, BDs = BDs, fleets = fleets, covars = covars, indices = indices,
    advice = advice, main.ctrl = main.ctrl, biols.ctrl = biols.ctrl, fleets.ctrl = fleets.ctrl,
    covars.ctrl = covars.ctrl, obs.ctrl = obs.ctrl, assess.ctrl = assess.ctrl,
    advice.ctrl = advice.ctrl
  )
  command <- path.expand(getOption("flpy.command", "flpy"))
  if (!nzchar(Sys.which(command)) && !file.exists(command)) {
    stop("cannot find ", command, '. Install flpy, or set options(flpy.command = "/path/to/flpy")',
         call. = FALSE)
  }
  files <- tempfile(c("study", "answer", "log"), fileext = c(".rds", ".rds", ".txt"))
  on.exit(unlink(files))
  saveRDS(given, files[1], compress = FALSE)

  # R puts its own folders on this path, where Python could find the wrong libraries.
  libraries <- Sys.getenv("LD_LIBRARY_PATH", NA)
  if (!is.na(libraries)) {
    on.exit(Sys.setenv(LD_LIBRARY_PATH = libraries), add = TRUE)
    folders <- strsplit(libraries, ":", fixed = TRUE)[[1]]
    Sys.setenv(LD_LIBRARY_PATH = paste(folders[!grepl("^/usr/lib", folders)], collapse = ":"))
  }
  status <- system2(command, c("r-call", shQuote(files[1:2])), stdout = files[3], stderr = files[3])
  if (status != 0 || !file.exists(files[2])) {
    said <- paste(utils::tail(readLines(files[3], warn = FALSE), 10), collapse = "\n")
    stop("flpy ended with status ", status, "\n", said, call. = FALSE)
  }
  answer <- readRDS(files[2])
  for (text in answer$warnings) warning(warningCondition(text, class = "flpy_warning"))
  if (!is.null(answer$error)) {
    stop(errorCondition(answer$error, problems = unlist(answer$problems), class = "flpy_error"))
  }

  # What no model changes goes back as it came.
  result <- answer$result
  for (name in c("SRs", "BDs")) {
    for (stock in setdiff(names(given[[name]]), names(result[[name]]))) {
      result[[name]][[stock]] <- given[[name]][[stock]]
    }
  }
  for (fleet in names(fleets)) {
    if (is.null(fleets.ctrl[[fleet]][["LandObl"]])) fleets.ctrl[[fleet]][["LandObl"]] <- FALSE
    for (stock in names(answer$debts[[fleet]])) {
      debts <- answer$debts[[fleet]][[stock]]
      years <- match(rownames(debts), dimnames(biols[[1]]@n)$year)
      fleets.ctrl[[fleet]][["LandObl_discount_yrtransfer"]][stock, years, ] <- debts
    }
  }
  result$fleets.ctrl <- fleets.ctrl
  packages <- utils::installed.packages(fields = "Packaged")[, c("Built", "Version", "Packaged")]
  result$pkgs.versions <- rbind(packages, flpy = c(NA, result$pkgs.versions[[1]], NA))
  result
}
