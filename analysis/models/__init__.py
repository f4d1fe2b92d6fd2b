"""Private: likelihoods, solvers, lifetime laws, forecasts and life tables."""
