# Run a student's hand-in: go on after an error, and stop a command that takes too long.

MOST_LINES <- 200  # of one command, in a chunk that has a syntax error

# Make knitr run each chunk command by command, and print nothing.
# `time_limits` has the seconds for a command after 0, 1, and 2 or more timeouts.
set_lenient_hooks <- function(time_limits, tell, place, jit_level) {
  timeouts <- 0
  has_quit <- FALSE
  quit_quietly <- function(...) {
    has_quit <<- TRUE
    stop("quit")
  }
  attach(list(q = quit_quietly, quit = quit_quietly), name = "marking", warn.conflicts = FALSE)
  options(knitr.duplicate.label = "allow")

  run_command <- function(command, line, envir) {
    tell(step = place$number)  # which gives the command its own time
    limit <- time_limits[min(timeouts + 1, length(time_limits))]
    began <- proc.time()[["elapsed"]]
    problem <- try_quietly(command, envir, limit)
    if (is.null(problem) || has_quit) return()
    is_late <- proc.time()[["elapsed"]] - began >= limit
    timeouts <<- timeouts + is_late
    tell(problem = if (is_late) "" else paste("Error:", problem), line = line)
  }

  knitr::knit_hooks$set(evaluate = function(code, envir, ...) {
    compiler::enableJIT(jit_level)
    on.exit(compiler::enableJIT(0))
    start <- 1
    while (start <= length(code) && !has_quit) {
      part <- parse_from(code, start)
      if (inherits(part$commands, "error")) {
        reason <- sub("^<text>:[0-9:]+ ([^\n]*).*", "\\1", conditionMessage(part$commands))
        tell(problem = paste("Syntax error:", reason), line = start)
      } else {
        lines <- start - 1 + vapply(attr(part$commands, "srcref"), `[`, 0, 1)
        for (k in seq_along(lines)) if (!has_quit) run_command(part$commands[[k]], lines[k], envir)
      }
      start <- part$end + 1
    }
    list()
  })
}

# Parse all the lines from `start`, or else the first command, or else fail at that line.
parse_from <- function(code, start) {
  parse_to <- function(end) tryCatch(parse(text = code[start:end], keep.source = TRUE), error = identity)
  for (end in c(length(code), start:min(start + MOST_LINES, length(code)))) {
    commands <- parse_to(end)
    if (!inherits(commands, "error")) return(list(commands = commands, end = end))
  }
  list(commands = parse_to(start), end = start)
}

# Evaluate a command within so many seconds, and return its error's message or NULL.
try_quietly <- function(command, envir, seconds) {
  sinks <- sink.number()
  sink(nullfile())
  on.exit({
    setTimeLimit(transient = TRUE)
    while (sink.number() > sinks) sink()
  })
  tryCatch(
    {
      setTimeLimit(elapsed = seconds, transient = TRUE)
      suppressMessages(suppressWarnings(eval(command, envir)))
      NULL
    },
    error = conditionMessage
  )
}
