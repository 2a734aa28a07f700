"""The verifiers' own dynamics, which share no code with the solvers'."""
