# Have knitr draw sharp figures, and tell where each one is.

SHARP_DPI <- 288
LARGEST_SVG <- 500000  # bytes; a figure with more points is drawn in pixels
USABLE_DEVICES <- c("png", "svg", "svglite", "ragg_png", "CairoPNG")
PICTURE_OPTIONS <- c(
  "fig.cap", "fig.subcap", "fig.alt", "fig.show", "fig.ncol", "fig.align", "out.width", "out.height"
)

# Return "svg" if this R can draw it, or else "png". On macOS, SVG needs XQuartz.
find_default_device <- function() {
  try_svg <- function() {
    grDevices::svg(tempfile())
    grDevices::dev.off()
    "svg"
  }
  tryCatch(try_svg(), condition = function(problem) "png")
}

# Return a chunk's options with a device that all our formats can show sharply.
choose_device <- function(options, default) {
  options$dev <- c(intersect(options$dev, USABLE_DEVICES), default)[1]
  if (options$dev == default)  # whose arguments may be meant for another device
    options["dev.args"] <- list(options$dev.args[names(options$dev.args) %in% c("bg", "pointsize")])
  options[c("fig.ext", "fig.retina")] <- list(NULL)
  options$dpi <- max(options$dpi, SHARP_DPI)
  if (options$fig.show == "animate") options$fig.show <- "asis"
  options
}

# knitr records only the device that it opened for a chunk. Scripts often close that one
# or open another, so these take the place of R's own functions. `drawing` has the device.
replace_device_functions <- function(drawing) {
  finish_page <- function() {
    if (!identical(grDevices::dev.cur(), drawing$device) || graphics::par("page")) return()
    # knitr takes a page of several plots only when it is full and the next one begins.
    for (k in 1:100) if (!graphics::par("page")) graphics::plot.new()
    graphics::plot.new()
  }
  drawing$open_device <- function(...) {
    finish_page()
    if (identical(grDevices::dev.cur(), drawing$device)) grDevices::dev.off()
    open_like(drawing$device)
  }
  finish_before <- function(close) function(...) { finish_page(); close(...) }
  closers <- list(
    dev.off = finish_before(grDevices::dev.off),
    graphics.off = finish_before(grDevices::graphics.off)
  )
  windows <- sapply(c("windows", "x11", "X11", "quartz"), function(name) drawing$open_device)
  attach(c(closers, windows), name = "mortality-report", warn.conflicts = FALSE)
}

# Open a device of the same kind as another, by which knitr knows its own.
open_like <- function(device) {
  size <- knitr::opts_current$get(c("fig.width", "fig.height"))
  arguments <- list(tempfile(), width = size$fig.width[1], height = size$fig.height[1])
  if (identical(names(device), "svg")) do.call(grDevices::svg, arguments)
  else do.call(grDevices::png, c(arguments, units = "in", res = SHARP_DPI))
  grDevices::dev.control("enable")
}

# Write each picture as a line with its file, its size and its caption.
set_picture_hooks <- function(mark, scratch, place) {
  knitr::knit_hooks$set(plot = function(path, options) {
    if (!is.null(place$inline)) return(sprintf("![](%s)", path))
    is_drawn <- startsWith(path, options$fig.path)
    path <- if (is_drawn) redraw_if_large(path, options) else keep_if_temporary(path, scratch)
    record <- list(picture = path, inches = if (is_drawn) options$fig.width)
    write_record(mark, c(record, options[PICTURE_OPTIONS]))
  })
}

# Draw a large SVG again as PNG, and return the path of the picture to use.
redraw_if_large <- function(path, options) {
  if (!endsWith(path, ".svg") || file.size(path) <= LARGEST_SVG) return(path)
  plot <- find_argument("sew.recordedplot", "x")
  if (is.null(plot)) return(path)
  path <- paste0(path, ".png")
  size <- list(width = options$fig.width, height = options$fig.height, units = "in", res = options$dpi)
  before <- grDevices::dev.cur()
  do.call(grDevices::png, c(path, size, options$dev.args))
  print(plot)
  grDevices::dev.off()
  if (before > 1) grDevices::dev.set(before)
  path
}

# Copy a picture out of R's temporary folder, which R removes, and return its path.
keep_if_temporary <- function(path, scratch) {
  if (!startsWith(resolve_path(path, "/", FALSE), resolve_path(tempdir(), "/"))) return(path)
  kept <- tempfile(tmpdir = scratch)
  if (file.copy(path, kept)) kept else path
}
