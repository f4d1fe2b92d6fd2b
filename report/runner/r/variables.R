# Collect the results from the user's variables, after the last chunk or cell.

MAX_DEPTH <- 40

# Write the results as JSON: the items of the list `answers`, or else all variables.
# `most` has the limits on the values in an answer, in a variable and in all variables.
# With `takes_all`, the other variables are written too, on a second line.
write_results <- function(path, most, takes_all) {
  answers <- get0("answers", globalenv(), inherits = FALSE)
  is_chosen <- is_list_of_answers(answers)
  prepare <- if (takes_all) number_columns else identity
  if (is_chosen) write_values(prepare(as.list(answers)), path, most, TRUE)
  if (!is_chosen || takes_all) write_values(prepare(read_variables()), path, most, FALSE)
}

# Number the columns of each matrix that has only row names. In JSON it would look like
# a data frame, which has a list for each column.
number_columns <- function(value, depth = 0) {
  if (is.matrix(value) && !is.null(rownames(value)) && is.null(colnames(value)))
    try(colnames(value) <- seq_len(ncol(value)), silent = TRUE)
  if (is.list(value) && !is.object(value) && depth < MAX_DEPTH)
    value[] <- lapply(value, number_columns, depth + 1)
  value
}

# Write a line of JSON with the values that can be stored, and the problems of the others.
write_values <- function(values, path, most, is_chosen) {
  names(values) <- name_each(values)
  sizes <- vapply(values, count_values, 0)
  problems <- rep(NA, length(values))
  if (!is_chosen) {
    smallest_first <- order(sizes)
    problems[smallest_first][cumsum(sizes[smallest_first]) > most[["total"]]] <- "total"
  }
  problems[sizes > most[[if (is_chosen) "answer" else "variable"]]] <- "size"
  problems[duplicated(names(values))] <- "its name is given twice"
  written <- character(length(values))
  for (k in which(is.na(problems))) {
    outcome <- tryCatch(convert_value(values[[k]], 0), error = identity)
    if (is.character(outcome)) written[k] <- outcome else problems[k] <- conditionMessage(outcome)
  }
  is_stored <- is.na(problems) & !names(values) %in% names(values)[!is.na(problems)]
  has_problem <- !is.na(problems)
  parts <- c(
    is_chosen = tolower(is_chosen),
    values = json_join(written[is_stored], names(values)[is_stored]),
    problems = json_join(json_strings(problems[has_problem]), names(values)[has_problem])
  )
  append_line(json_join(parts, names(parts)), path)
}

# Return whether a value is a list, or a named vector, that can hold the results.
is_list_of_answers <- function(value) {
  is.vector(value) && (!is.null(names(value)) || identical(value, list()))
}

# Return the user's variables, without functions and plots.
read_variables <- function() {
  values <- mget(ls(globalenv()), globalenv())
  tools <- c("connection", "ggplot", "trellis", "recordedplot", "htmlwidget", "formula")
  Filter(function(value) !is.function(value) && !inherits(value, tools), values)
}

# Return the names of a list's items, with its position for an item that has none.
name_each <- function(items) {
  given <- if (is.null(names(items))) character(length(items)) else names(items)
  given[is.na(given)] <- "NA"
  as.character(ifelse(given == "", seq_along(items), given))
}

# Count the values in a vector or a list. Ten letters count as one value.
count_values <- function(value, depth = 0) {
  if (is.character(value)) return(sum(1 + nchar(value, "bytes") %/% 10))
  if (is.atomic(value)) return(length(unclass(value)))
  if (!is_plain_list(value) || depth > MAX_DEPTH) return(0)
  sum(vapply(unclass(value), count_values, 0, depth + 1))
}

# Return whether a value is a list of data, and not an object such as a fitted model.
is_plain_list <- function(value) {
  is.list(value) && (!is.object(value) || inherits(value, c("data.frame", "AsIs", "list", "by")))
}

# Convert any value to JSON, or stop with the reason why it has no plain form.
convert_value <- function(value, depth) {
  if (depth > MAX_DEPTH) stop("its lists are nested too deeply")
  if (is.null(value)) return("null")
  if (inherits(value, "POSIXlt")) value <- as.POSIXct(value)
  if (is.data.frame(value)) return(convert_data_frame(value, depth))
  if (is.atomic(value) && length(value) == 1) return(convert_items(value, depth))
  convert_vector(value, depth)
}

# Convert a vector, a list or an array, whose items have names or positions.
convert_vector <- function(value, depth) {
  items <- convert_items(value, depth)
  if (is.null(dim(value))) return(join_items(items, names(value)))
  join_array(items, dim(value), dimnames(value))
}

# Convert each item of a vector or a list to JSON.
convert_items <- function(value, depth) {
  if (is_plain_list(value)) return(vapply(unclass(value), convert_value, "", depth + 1))
  if (!is.atomic(value) || is.complex(value) || is.raw(value))
    stop(sprintf("it is of class %s, or contains a value of that class", class(value)[1]))
  if (inherits(value, "POSIXt"))
    return(json_strings(sub("T00:00:00$", "", format(value, "%Y-%m-%dT%H:%M:%S"))))
  if (is.factor(value) || inherits(value, "Date")) return(json_strings(as.character(value)))
  if (inherits(value, "integer64")) return(json_numbers(as.double(as.character(value))))
  value <- as.vector(unclass(value))
  if (is.logical(value)) return(ifelse(is.na(value), "null", tolower(value)))
  if (is.character(value)) json_strings(value) else json_numbers(value)
}

# Join items into an object if their names can be keys, or else into a list.
join_items <- function(items, names) {
  if (!any(nzchar(names))) return(json_join(items))
  keys <- name_each(structure(items, names = names))
  json_join(items, if (!anyDuplicated(keys)) keys)
}

# Join the items of an array row by row, as its subscripts are written.
join_array <- function(items, sizes, names) {
  if (length(sizes) == 1) return(join_items(items, names[[1]]))
  rows <- matrix(items, sizes[1])
  join_row <- function(k) join_array(rows[k, ], sizes[-1], names[-1])
  join_items(vapply(seq_len(sizes[1]), join_row, ""), names[[1]])
}

# Convert a data frame to a list for each column, with any row names first.
convert_data_frame <- function(frame, depth) {
  convert_column <- function(column) {
    if (is.data.frame(column)) return(convert_data_frame(column, depth + 1))
    if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
    convert_vector(unname(column), depth + 1)
  }
  columns <- as.list(frame)
  keys <- name_each(columns)
  if (anyDuplicated(keys)) stop(sprintf("it has the column %s twice", keys[anyDuplicated(keys)]))
  if (!identical(rownames(frame), as.character(seq_len(nrow(frame))))) {
    columns <- c(list(rownames(frame)), columns)
    keys <- c("", keys)
  }
  json_join(vapply(columns, convert_column, ""), keys)
}
