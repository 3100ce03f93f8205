"""The length-based Bayesian biomass estimate of Froese et al. (2018)."""
