# Record the files that the user's code uses, for the preview and for the zip.
# R has no hook for that, so a first line is added to the functions that take a path.

# These packages look at files that they do not read.
HOUSEKEEPERS <- c("base", "utils", "tools", "knitr", "xfun", "rmarkdown", "here", "rprojroot")
SYSTEM_FOLDERS <- c("/etc", "/usr", "/lib", "/proc", "/sys", "/dev")

resolve_path <- normalizePath
is_there <- file.exists

# Start to write a line to the file `record` for each new use of a file.
start_watching <- function(record) {
  as_folders <- function(paths) paste0(resolve_path(paths, "/", FALSE), "/")
  home <- as_folders(".")
  libraries <- as_folders(c(R.home(), .libPaths(), tempdir(), dirname(record)))
  seen <- new.env()
  is_busy <- FALSE

  record_use <- function(kind, path) {
    folder <- resolve_path(dirname(path), "/", FALSE)
    path <- paste0(sub("/$", "", folder), "/", basename(path))
    if (!grepl("^(/|[A-Za-z]:)", path)) path <- file.path(getwd(), path)
    ignored <- c(libraries, if (!startsWith(path, home)) paste0(SYSTEM_FOLDERS, "/"))
    line <- json_join(json_strings(c(kind, path)))
    if (!any(startsWith(path, ignored)) && is.null(seen[[line]])) {
      seen[[line]] <- TRUE
      append_line(line, record)
    }
  }

  record_uses <- function(kind, paths) {
    # An error in the arguments is the caller's, so they are evaluated outside `try`.
    if (is_busy || is.null(kind) || !is.character(paths) || length(paths) > 1000) return()
    is_busy <<- TRUE
    on.exit(is_busy <<- FALSE)
    paths <- paths[!is.na(paths)]
    for (folder in libraries) paths <- paths[!startsWith(paths, folder)]  # most calls end here
    is_a_path <- grepl("^[^\n]{1,255}$", paths, useBytes = TRUE) &
      !grepl("://|^(stdin|clipboard.*)$", paths, useBytes = TRUE)
    for (path in paths[is_a_path]) try(record_use(kind, path), silent = TRUE)
  }

  for (name in c("file", "gzfile", "bzfile", "xzfile", "unz"))
    prepend_call(name, bquote(.(record_uses)(.(describe_mode)(open), description)))
  # Packages such as readr, readxl and data.table resolve a path, and read it in C.
  for (name in c("normalizePath", "path.expand"))
    prepend_call(name, bquote(.(record_uses)(.(describe_caller)(parent.frame()), path)))
  prepend_call("file.info", bquote(.(record_uses)(.(describe_caller)(parent.frame()), c(...))))
  prepend_call("file.exists", bquote(.(record_uses)("sought", c(...))))
  for (name in c("list.files", "dir")) prepend_call(name, bquote(.(record_uses)("listed", path)))
}

# Return the kind of use that a connection's mode, such as "wb", stands for.
describe_mode <- function(open) {
  if (grepl("^w", open)) "written" else if (grepl("^a", open)) "appended" else "read"
}

# Return "read" if a function of a package that may read files is the caller.
describe_caller <- function(frame) {
  caller <- topenv(frame)
  if (isNamespace(caller) && !getNamespaceName(caller) %in% HOUSEKEEPERS) "read"
}

# Make a function of base R evaluate a call before its own body.
prepend_call <- function(name, call) {
  original <- get(name, baseenv())
  body(original) <- bquote({ .(call); .(body(original)) })
  replace_binding(name, original, baseenv())
}

# Give a new value to a name in a package, which R has locked.
replace_binding <- function(name, value, package) {
  unlockBinding(name, package)
  assign(name, value, package)
  lockBinding(name, package)
}
