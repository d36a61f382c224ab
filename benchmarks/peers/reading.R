suppressMessages(library(limma))
files <- list.files(commandArgs(TRUE)[1], "[.]txt$", full.names = TRUE)
used <- system.time(read.maimages(files, "agilent", verbose = FALSE))
cat(sprintf("read.maimages\t%f\n", used[["user.self"]] + used[["sys.self"]]))
