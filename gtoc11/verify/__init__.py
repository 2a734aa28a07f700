"""The verifier. It shares the rules' constants with the solvers, and no dynamics."""
