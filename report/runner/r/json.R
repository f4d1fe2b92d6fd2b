# Write JSON. A user's R need not have a package for that.

# Write each text as a JSON string, and NA as null.
json_strings <- function(texts) {
  written <- iconv(enc2utf8(as.character(texts)), "UTF-8", "UTF-8", sub = "?")
  written <- gsub("([\"\\\\])", "\\\\\\1", written)
  # Python's reader is told to accept control characters, so only lines are joined.
  written <- gsub("\r", "\\r", gsub("\n", "\\n", written, fixed = TRUE), fixed = TRUE)
  ifelse(is.na(texts), "null", paste0("\"", written, "\""))
}

# Write each number with all its digits. NA and NaN are null, and infinities are text.
json_numbers <- function(numbers) {
  written <- sprintf("%.17g", as.double(numbers))
  written[is.infinite(numbers)] <- ifelse(numbers[is.infinite(numbers)] > 0, '"inf"', '"-inf"')
  written[is.na(numbers)] <- "null"
  written
}

# Join items that are JSON already into a list, or into an object if they have names.
json_join <- function(items, names = NULL) {
  if (is.null(names)) return(paste0("[", paste(items, collapse = ","), "]"))
  pairs <- if (length(items)) paste0(json_strings(names), ":", items)
  paste0("{", paste(pairs, collapse = ","), "}")
}

# Write named values as an object in which each value is a list of strings.
json_record <- function(values) {
  values <- Filter(function(value) is.atomic(value) && length(value), values)
  json_join(vapply(values, function(value) json_join(json_strings(value)), ""), names(values))
}

# The original, because watching.R replaces the one that everyone else calls.
open_file <- file

# Add a line to a file at once, because R may be stopped at any moment.
append_line <- function(line, path) {
  connection <- open_file(path, "ab")
  on.exit(close(connection))
  writeLines(enc2utf8(line), connection, useBytes = TRUE)
}
