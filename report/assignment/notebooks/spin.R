# Convert script.R in the current folder to script.Rmd. None of its code is run.
if (!requireNamespace("knitr", quietly = TRUE)) stop("no knitr")
if (!l10n_info()[["UTF-8"]]) invisible(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
invisible(knitr::spin("script.R", knit = FALSE))
