"""The seeds that a search takes."""

from gtoc11.errors import InputError

_MAX_SEED = 2**63 - 1


def check_seed(seed: int) -> None:
    if not 0 <= seed <= _MAX_SEED:
        raise InputError(f"the seed must be from 0 to {_MAX_SEED}, not {seed}")
