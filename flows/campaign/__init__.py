"""A campaign's settings, runs and stages. `methods.METHODS` lists the stages in order."""
