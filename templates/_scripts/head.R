# Run in this folder: Rscript $name.R
# It prints the answers question by question, and draws the plots into Rplots.pdf.

seed <- $seed
ages <- $ages  # of the rows; a group counts at its middle
widths <- $age_widths
years <- $years  # of the columns
times <- $times

question <- function(number) cat("\nQuestion ", number, "\n", sep = "")
remark <- function(...) cat("  #", ..., "\n")
show.values <- function(values, prefix = "") {
  keys <- if (is.null(names(values))) seq_along(values) else names(values)
  for (i in seq_along(values)) {
    key <- paste0(prefix, keys[i])
    if (is.list(values[[i]])) show.values(values[[i]], paste0(key, "."))
    else cat("  ", key, ": ", paste(signif(values[[i]], 10), collapse = " "), "\n", sep = "")
  }
}
answer <- function(...) show.values(list(...))

