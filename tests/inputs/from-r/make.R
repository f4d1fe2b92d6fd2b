# Writes the files beside it, as R writes them. Run here: Rscript make.R
ages <- c("0", "1-4", "5-9", "10-14", "15-19", "20+")
years <- 2001:2006
Ext <- outer(c(9, 36, 45, 44, 43, 300), 1000 + 1:6) + 0.25
Dxt <- round(Ext * c(5, 0.4, 0.2, 0.3, 0.7, 12) / 1000) + outer(1:6, 1:6) %% 3
dimnames(Dxt) <- dimnames(Ext) <- list(ages, years)
long <- data.frame(age = ages, year = rep(years, each = 6), deaths = c(Dxt), exposure = c(Ext))
write.csv(long, "clean.csv", row.names = FALSE, quote = FALSE)

pair <- function(name, write) {
  dir.create(name, showWarnings = FALSE)
  write(Dxt, file.path(name, "Dxt.csv"))
  write(Ext, file.path(name, "Ext.csv"))
}
pair("mangled-ages", function(m, f) write.csv(data.frame(t(m)), f))
pair("saved-twice", function(m, f) { write.csv(m, f); write.csv(read.csv(f), f) })
pair("write-table", function(m, f) write.table(data.frame(Age = ages, m, row.names = NULL), f))
pair("as-table", function(m, f) write.csv2(as.data.frame(as.table(t(m))), f))
write.csv(long, "long-saved-twice.csv")
write.csv(read.csv("long-saved-twice.csv"), "long-saved-twice.csv")
write.csv(reshape(long, direction = "wide", idvar = "age", timevar = "year"), "reshaped.csv")

starts <- c(0, 1, 5, 10, 15, 20)
initial <- structure(class = "StMoMoData", list(
  Dxt = Dxt, Ext = Ext + Dxt / 2, ages = starts, years = years,
  type = "initial", series = "male", label = "Exampleland"))
saveRDS(initial, "initial.rds", compress = "xz")
demog <- structure(class = "demogdata", list(
  type = "mortality", label = "Exampleland", lambda = 0, year = years, age = starts,
  pop = list(female = Ext, male = Ext), rate = list(female = Dxt / Ext / 2, male = Dxt / Ext)))
save(demog, file = "demogdata.RData", ascii = TRUE)
helper <- function(x) x + 1
save(Dxt, Ext, ages, years, helper, file = "workspace.RData")
frame <- transform(long, age = factor(age), sex = factor("Male"), open = age == "20+")
saveRDS(frame, "frame.rds", compress = FALSE, version = 2)
save(demog, initial, file = "two-objects.rda")
saveRDS(1:1e9, "huge.rds")
