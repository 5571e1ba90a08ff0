# Builds the pkgdown site in docs/: `make site`.

options(pkgdown.internet = FALSE)
pkgdown::build_site(install = FALSE, new_process = FALSE, preview = FALSE)
