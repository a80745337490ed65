"""Other people's solvers, each with tolerances tight enough for the certificate."""
