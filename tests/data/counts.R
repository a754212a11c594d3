# Writes counts.json. Run in this folder: Rscript counts.R
library(mgcv)
d <- cbind(read.csv("field.csv")[c("s1", "s2")], read.csv("counts.csv"))
cases <- list(
  poisson = list("poisson ~ offset(offset)", quasipoisson),
  negative_binomial = list("negative_binomial ~ offset(offset)", nb),
  binary = list("binary ~ 1", binomial),
  binomial = list("cbind(binomial, trials - binomial) ~ 1", quasibinomial)
)
lines <- c()
for (name in names(cases)) {
  model <- function(terms) as.formula(paste(cases[[name]][[1]], "+ c +", terms))
  family <- cases[[name]][[2]]
  plain <- function(terms) {
    if (name != "negative_binomial") return(glm(model(terms), family, d))
    gam(model(terms), nb(), d, method = "ML")
  }
  d$splines <- smoothCon(s(s1, s2, k = 20), d, absorb.cons = TRUE)[[1]]$X
  spatial <- gam(model("x + s(s1, s2, k = 40)"), family(), d)
  mean <- fitted(spatial)
  d$w <- spatial$prior.weights * spatial$family$mu.eta(spatial$linear.predictors)^2 /
    spatial$family$variance(mean)
  d$left <- d$x - fitted(gam(x ~ c + s(s1, s2, k = 40), data = d, weights = w))
  fits <- list(
    ols = plain("x"), oracle = plain("x + u"), basis_adjustment = plain("x + splines"),
    spatial = spatial, spatial_plus = gam(model("left + s(s1, s2, k = 40)"), family(), d)
  )
  for (method in names(fits)) {
    fit <- fits[[method]]
    lines <- c(lines, sprintf(
      '  "%s %s": {"beta": %.8f, "se": %.8f}', name, method, coef(fit)[3], sqrt(vcov(fit)[3, 3])
    ))
  }
}
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "counts.json")
