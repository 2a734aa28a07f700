"""A ship's path in a file, which is either a CCSDS OEM or one of SPICE's SPK."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.errors import InputError
from gtoc11.formats.oem import write_oem
from gtoc11.formats.oem_path import read_oem
from gtoc11.formats.outputs import SPK_ENDINGS
from gtoc11.formats.spk import USUAL_SPACECRAFT, Body, write_spk
from gtoc11.formats.spk_path import is_of_spice, read_spk
from gtoc11.formats.text import read_bytes
from gtoc11.orbits.flown_path import SAME_DAYS, Stretch


def read_path(path: Path, spacecraft: int | None = None) -> list[Stretch]:
    """Return the path in order of time, in as many stretches as it has gaps."""
    content = read_bytes(path)
    is_oem = b"CCSDS_OEM_VERS" in content[:100]
    if is_of_spice(content) or (path.suffix.lower() in SPK_ENDINGS and not is_oem):
        parts = read_spk(content, path, spacecraft)
    elif spacecraft is None:
        parts = read_oem(content, path)
    else:
        raise InputError(f"--spacecraft applies to an SPK file, and {path} is none")
    groups: list[list[Stretch]] = []
    for part in parts:
        if not groups or part.mjd[0] - groups[-1][-1].mjd[-1] > SAME_DAYS:
            groups.append([])
        groups[-1].append(part)
    return [Stretch(*map(np.concatenate, zip(*group, strict=True))) for group in groups]


def write_path(
    name: str,
    segments: list[Floats],
    path: Path,
    comments: Sequence[str],
    naif_id: int | None = None,
    others: Sequence[Body] = (),
) -> None:
    """The ending chooses the format. Segments are as `write_oem` takes them."""
    if path.suffix.lower() in SPK_ENDINGS:
        own = Body(USUAL_SPACECRAFT if naif_id is None else naif_id, name, segments)
        write_spk([own, *others], path, comments)
    elif naif_id is None and not others:
        write_oem(name, segments, path, comments)
    else:
        raise InputError(f"only an SPK file has ids and several bodies; name {path} .bsp")
