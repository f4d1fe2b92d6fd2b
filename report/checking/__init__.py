"""Compare a results dictionary with references, answer sheets and baselines."""
