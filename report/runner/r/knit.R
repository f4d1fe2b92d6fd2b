# Knit the steps of a document, and record the progress, any error and the results.
# knitr's own hooks write the code and its output. Only pictures are written our way,
# in pictures.R.

FRAMES <- c("data.frame", "tbl_df", "spec_tbl_df", "grouped_df", "data.table")
THEOREMS <- c(
  "theorem", "lemma", "corollary", "proposition", "conjecture", "definition", "example",
  "exercise", "solution", "remark", "proof"
)
# Quarto's options for a chunk's tables and listing, and ours, which knitr only stores.
PASSED_ON <- c("label", "tags", "tbl-cap", "tbl-subcap", "layout-ncol", "lst-label", "lst-cap")

# Knit steps.Rmd in the scratch folder, as request.yml there asks.
knit_document <- function(scratch) {
  jit_level <- compiler::enableJIT(0)  # compiling our own code takes longer than running it
  in_scratch <- function(name) file.path(scratch, name)
  tell <- function(...) append_line(json_record(list(...)), in_scratch("events"))
  for (name in c("C.UTF-8", "en_US.UTF-8"))
    if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", name))
  missing <- tryCatch(loadNamespace("knitr"), error = identity)
  if (inherits(missing, "error")) return(tell(error = conditionMessage(missing), package = "knitr"))

  read_lines <- function(name) readLines(in_scratch(name), encoding = "UTF-8", warn = FALSE)
  request <- yaml::yaml.load(read_lines("request.yml"))
  steps <- read_lines("steps.Rmd")
  front <- read_lines("front.md")
  place <- new.env()  # where knitr is, in case it stops
  options(mortality.report.step = function(number) {
    rm(list = ls(place), envir = place)
    place$number <- number
    invisible(tell(step = number))
  })
  set_defaults(request, in_scratch("figures/"))
  set_picture_hooks(request$mark, scratch, place)
  set_progress_hooks(request$mark, place, jit_level)
  set_theorem_engines()
  is_lenient <- !is.null(request$time_limits)
  if (is_lenient) set_lenient_hooks(unlist(request$time_limits), tell, place, jit_level)
  start_watching(in_scratch("uses"))

  failure <- tryCatch(
    withCallingHandlers(
      {
        apply_front_matter(front)
        knitr::knit(request$file, in_scratch("steps.md"), text = steps, quiet = TRUE, envir = globalenv())
        NULL
      },
      error = function(error) {
        place$header <- find_argument("parse_block", "header")  # of a chunk that knitr reads
        place$path <- find_argument(c("file", "gzfile"), "description")
      }
    ),
    error = identity
  )
  if (is.null(failure)) {
    tell(step = "last")
    return(write_results(in_scratch("variables"), request$most, is_lenient))
  }
  call <- if (!is.null(conditionCall(failure))) deparse(conditionCall(failure))[1]
  details <- list(error = conditionMessage(failure), call = call)
  if (inherits(failure, "packageNotFoundError")) details$package <- failure$package
  do.call(tell, c(details, as.list(place)))
}

# Give knitr the settings that R Markdown or Quarto would give it.
set_defaults <- function(request, figures) {
  # Packages then write tables as Markdown or HTML, and kable gives each one a label.
  knitr::opts_knit$set(rmarkdown.pandoc.to = "html", bookdown.internal.label = TRUE)
  knitr::render_markdown()
  knitr::opts_chunk$set(error = FALSE, screenshot.force = FALSE)
  knitr::opts_chunk$set(request$options)
  if (request$is_quarto) knitr::opts_chunk$set(comment = NA)
  if (request$prints_frames_as_tables) {
    knitr::opts_chunk$set(render = function(x, ...) {
      knitr::knit_print(if (class(x)[1] %in% FRAMES) knitr::kable(x) else x, ...)
    })
  }
  device <- find_default_device()
  knitr::opts_chunk$set(dev = device)
  # Every chunk has a label, so this has the last word on all of them.
  knitr::opts_hooks$set(label = function(options) {
    options <- if (request$is_quarto) apply_quarto_options(options) else options
    options <- choose_device(options, device)
    if (!request$has_captions) options["fig.cap"] <- list(NULL)
    # Nothing is left beside the file, and no result comes from an earlier run.
    options[c("fig.path", "cache", "dependson")] <- list(figures, 0, NULL)
    options
  })
}

# Write bookdown's chunks for theorems and proofs as blocks, even without bookdown.
set_theorem_engines <- function() {
  write_block <- function(options) {
    label <- if (options$engine != "proof") paste0(" #", gsub("[^[:alnum:]_-]", "-", options$label))
    name <- if (!is.null(options[["name"]])) sprintf(' name="%s"', options[["name"]])
    opening <- paste0("::: {.", options$engine, label, name, "}")
    paste(c("", opening, options$code, "", ":::", ""), collapse = "\n")
  }
  knitr::knit_engines$set(sapply(THEOREMS, function(name) write_block))
}

# Translate Quarto's own chunk options into those of knitr.
apply_quarto_options <- function(options) {
  if (identical(options[["output"]], "asis")) options$results <- "asis"
  if (isFALSE(options[["output"]]))
    options[c("results", "fig.show", "warning", "message")] <- list("hide", "hide", FALSE, FALSE)
  if (isFALSE(options$warning)) options$message <- FALSE
  if (identical(options$echo, "fenced")) options$echo <- TRUE
  options
}

# Define `params`, and apply the other settings that the front matter has for R.
apply_front_matter <- function(front) {
  has_key <- function(key) any(startsWith(front, paste0(key, ":")))
  read_settings <- function() {
    yaml::yaml.load(front[!grepl("^(---|[.]{3}) *$", front)], eval.expr = FALSE)
  }
  if (has_key("params")) {
    params <- lapply(knitr::knit_params(front), function(each) each$value)
    assign("params", params, globalenv())
  }
  if (has_key("knitr")) knitr::opts_chunk$set(as.list(read_settings()$knitr$opts_chunk))
  setHook(packageEvent("rmarkdown", "onLoad"), function(...) {
    settings <- tryCatch(suppressWarnings(read_settings()), error = function(error) list())
    try(replace_binding("metadata", as.list(settings), asNamespace("rmarkdown")), silent = TRUE)
  })
}

# Keep track of the code that runs, and start each chunk's text with its options.
set_progress_hooks <- function(mark, place, jit_level) {
  hooks <- knitr::knit_hooks$get()
  drawing <- new.env()
  replace_device_functions(drawing)
  find_child <- function() if (knitr::opts_knit$get("child")) knitr::current_input(dir = TRUE)
  knitr::knit_hooks$set(
    evaluate = function(..., output_handler) {
      place$label <- knitr::opts_current$get("label")
      place$child <- find_child()
      place$code <- place$inline <- NULL
      place$done <- ""
      drawing$device <- grDevices::dev.cur()
      before <- options(device = drawing$open_device)
      compiler::enableJIT(jit_level)
      on.exit({ options(before); compiler::enableJIT(0) })
      output_handler$source <- function(source) {
        place$done <- paste0(place$done, place$code)
        place$code <- source$src
        source
      }
      hooks$evaluate(..., output_handler = output_handler)
    },
    evaluate.inline = function(code, ...) {
      if (!grepl("mortality.report.step", code, fixed = TRUE)) {
        place$child <- find_child()
        place$inline <- code
      }
      hooks$evaluate.inline(code, ...)
    },
    inline = function(value) {
      text <- hooks$inline(value)
      # As for LaTeX, so that a power of ten is right both in and outside a formula.
      if (is.numeric(value)) gsub("([^, ]*(\\\\times )?10\\^\\{[^}]*\\}|-?\\\\infty\\{\\})", "\\\\ensuremath{\\1}", text) else text
    },
    chunk = function(text, options) {
      names(options) <- sub("^(tbl|lst|layout)[.]", "\\1-", names(options))
      paste0(write_record(mark, options[PASSED_ON]), hooks$chunk(text, options))
    },
    document = function(text) {
      child <- find_child()
      hooks$document(c(if (!is.null(child)) write_record(mark, list(child = child)), text))
    }
  )
  # Quarto prints the text of `{r} x` as it is, where knitr would read it as Markdown.
  options(mortality.report.text = function(value) {
    if (is.character(value) && !is.object(value)) paste0(mark, "=", paste(value, collapse = ", ")) else value
  })
}

# Write values as a line that cannot be confused with the user's text.
write_record <- function(mark, values) paste0("\n", mark, json_record(values), "\n")

# Return an argument of one of these functions, if it is among the calls that failed.
find_argument <- function(functions, argument) {
  for (number in seq_len(sys.nframe())) {
    called <- sys.call(number)[[1]]
    if (is.name(called) && as.character(called) %in% functions)
      return(tryCatch(get0(argument, sys.frame(number), inherits = FALSE), error = function(e) NULL))
  }
}
