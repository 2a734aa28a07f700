"""The verifier of a solution. It shares the rules with the solvers, and no dynamics."""
