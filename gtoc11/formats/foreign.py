"""Catalogues that look readable but mean something else, refused by name."""

import re
from collections.abc import Iterable

from gtoc11.errors import InputError

COMET_ELEMENTS = (
    "it holds comet elements, a perihelion distance q and a time of perihelion, which "
    "are not read; "
    "ask JPL's Small-Body Database Query for a CSV with the fields a and M (ma)"
)
_INSTEAD = (
    "which is not read; download the table as MPCORB.DAT, or as CSV from JPL's Small-Body "
    "Database Query"
)
_FORMATS = {
    r'\A\s*(\{\s*"|\[\s*[\[{])': f"it is JSON, {_INSTEAD}",
    # The Minor Planet Center's lines begin with a designation, then the date of perihelion.
    r"^(\d{4}| {4})[CPDXAI].{7}  [ \d-]{4} [ \d]\d [ \d]\d\.\d{4} ": COMET_ELEMENTS,
    r"^[^,\n]+,[ehp],.*\d\d?/[\d.]+/\d{4}": f"it is in XEphem's format, {_INSTEAD}",
    r"^[ \d]{6} .{98} [12]\d{7} [ \d]{3}\.\d{6} [ \d]{3}\.\d{6} ": f"it is Lowell's "
    f"astorb, {_INSTEAD}",
    r"^\$\$SOE|JPL/HORIZONS|\bEC= ?[\d.]\S* +QR=": f"it is the text of JPL's Horizons, {_INSTEAD}",
}
_HEAD_CHARACTERS = 20_000
# The titles of columns that say how a row's numbers are meant.
ABOUT_THE_FRAME = re.compile(
    r"(orbit|coord(inate)?|elem(ent)?s?|ref(erence)?|time|epoch)?"
    r"(format|frame|sys(tem)?|plane|cent(er|re)|origin|equinox|scale)|elem(ents)?"
)
_OTHER_FRAMES = {
    r"BKEP|BCOM|BCART|SSB|@ ?0|bary[-\w]*(?![-\w]| dynamical)": "about the barycentre",
    r"geocentric|planetocentric": "about a planet",
    r"EQUM|EQUT|equator(ial)?": "on the equator",
    r"B1950(\.0)?|FK4|(equinox|ecliptic) of date|OFDATE": "on another equinox",
}
# In a title these may be harmless words, or stand beside the ecliptic.
_OTHER_VALUES = {
    r"ICR[FS]\d?|EME2000|FK5|EQ": "on the equator",
    r"earth|399": "about a planet",
    r"COM|CART?|EQU|COT": "of another kind than Kepler's",
    r"UTC?|UT1|TAI": "on another time scale",
}


def refuse_other_formats(text: str) -> None:
    for pattern, cause in _FORMATS.items():
        if re.search(pattern, text[:_HEAD_CHARACTERS], re.MULTILINE):
            raise InputError(cause)


def _refuse_words(words: dict[str, str], texts: Iterable[str], place: str) -> None:
    for text in texts:
        for pattern, meaning in words.items():
            if found := re.search(rf"(?<![^\W_])({pattern})(?![^\W_])", text, re.IGNORECASE):
                raise InputError(
                    f"{place} says {found[1]}, so the elements are {meaning}. Only "
                    "Kepler's elements "
                    "about the Sun, in the J2000 ecliptic frame and in TT or TDB, are read"
                )


def refuse_other_frame_in_column(title: str, values: Iterable[str]) -> None:
    values = [
        value
        for value in values
        if "ecl" not in value.lower() or "1950" in value or "bary" in value.lower()
    ]
    _refuse_words(_OTHER_FRAMES | _OTHER_VALUES, values, f"the column {title}")


def refuse_other_frame_in_title(lines: Iterable[str]) -> None:
    for line in lines:
        place = f"the line {line.strip()[:80]!r}"
        _refuse_words(_OTHER_FRAMES, [line], place)
        key, value = [*re.split(r"[=:]", line, maxsplit=1), ""][:2]
        if (
            ABOUT_THE_FRAME.fullmatch(re.sub(r"[\W_]", "", key).lower())
            and "ecl" not in value.lower()
        ):
            _refuse_words(_OTHER_VALUES, [value], place)
