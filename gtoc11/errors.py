"""The errors that reach users as one plain message."""


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause."""


class PoorCatalogueError(InputError):
    """Under these rules and settings, too few asteroids can reach the stations."""


class WrongModelError(InputError):
    """The question needs the planets, or cannot have them. Its arguments are why, and which."""

    def __str__(self) -> str:
        cause, planets = self.args
        remedy = "--planets, or planets=True" if planets else "--no-planets, or planets=False"
        return f"{cause}; ask with {remedy}"


class ClusterLostError(InputError):
    """The Dask cluster stopped working. What was finished is stored."""


class NoSolutionError(RuntimeError):
    """The input is sound, but no valid answer was found. The message says why."""
