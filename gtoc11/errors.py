"""The errors that reach users as one plain message."""


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause."""


class PoorCatalogueError(InputError):
    """Under these rules and settings, too few asteroids can reach the stations."""


class ClusterLostError(InputError):
    """The Dask cluster stopped working. What was finished is stored."""


class NoSolutionError(RuntimeError):
    """The input is sound, but no valid answer was found. The message says why."""
