# Rscript start.R HOME SCRATCH: load the files in HOME, and knit what SCRATCH holds.
local({
  arguments <- commandArgs(trailingOnly = TRUE)
  for (name in c("json.R", "variables.R", "watching.R", "pictures.R", "lenient.R", "knit.R"))
    sys.source(file.path(arguments[1], name), environment(), keep.source = FALSE)
  invisible(knit_document(arguments[2]))
}, new.env(parent = baseenv()))
