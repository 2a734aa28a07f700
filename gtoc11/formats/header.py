"""What the titles of a catalogue's columns mean. One that is not understood is never guessed."""

import math
import re
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from gtoc11.constants import AU_KM
from gtoc11.dates import JD_OFFSET_DAYS, MJD2000_OFFSET_DAYS
from gtoc11.errors import InputError
from gtoc11.formats.foreign import COMET_ELEMENTS

# Each column, and its names once case, units and punctuation are gone. They include those of JPL,
# the Minor Planet Center, pykep and the tables of other GTOC editions.
_NAMES = {
    "asteroid_id": "asteroidid spkid id objid objectid astid bodyid asteroidnumber "
    "astnumber number asteroid "
    "body num no index",
    "epoch_mjd": "epoch refepoch referenceepoch epochofelements t0 mjd jd jdtdb mjd2000",
    "a_au": "a sma semimajoraxis semimajor semiaxis",
    "e": "e ec ecc eccentricity",
    "i_deg": "i in inc incl inclination",
    "raan_deg": "raan node lan om ascendingnode ascnode longascnode longnode bigomega "
    "capitalomega longitudeofascendingnode longitudeoftheascendingnode rightascension "
    "rightascensionofascendingnode rightascensionoftheascendingnode",
    "argp_deg": "argp argper argperi argperiap argperiapsis argperihelion argofperihelion aop w "
    "peri smallomega argumentofperihelion argumentofperiapsis argumentofperigee "
    "argumentofpericenter argumentofpericentre perihelionargument",
    "mean_anomaly_deg": "meananomaly meananom meananomalyatepoch manom ma m0 m",
    "mass_kg": "mass initialmass",
}
COLUMNS = tuple(_NAMES)
SIZES = ("diameter_km", "magnitude")  # from which masses are estimated if there are none
TEXTS = ("full_name", "designation", "name")
NUMBER = "given_number"  # an asteroid's number, whether or not that column is the id too
_NUMBER_WORDS = ("asteroidnumber", "astnumber", "number", "num")
_NAMES |= {
    "diameter_km": "diameter diam",
    "magnitude": "h",
    "albedo": "albedo pv geometricalbedo",
    "full_name": "fullname",
    "designation": "designation pdes principaldesig desig desn",
    "name": "name",
    "uncertainty": "uncertainty u conditioncode uparameter uncertaintyparameter uncertaintyu",
    "reliable": "reliable",  # It marks our own table, and is computed anew.
    "arc_days": "arc dataarc arclength observedarc",
}
# Titles of several words, each of which may be cut short.
_PHRASES = {
    "a_au": r"semi?maj(or)?(ax(is)?)?",
    "raan_deg": r"(lon(g(itude)?)?|ra|rightasc(ension)?)?(of)?(the)?(asc(end(ing)?)?)?node",
    "argp_deg": r"(arg(ument)?(of)?(the)?per(i(c(ent(er|re))?|h(el(ion)?)?|ap(s(is|e)?)?)?)?"
    r"|peri(helion|apsis)?arg(ument)?)",
    "mean_anomaly_deg": r"m(ean)?an(om(aly)?)?(at)?(epoch)?",
    "magnitude": r"abs(olute)?mag(nitude)?h?|magh",
    "name": r"(asteroid|object|body)name",
}
_ANGLE = {"": 1.0, "deg": 1.0, "rad": 180.0 / math.pi}
# The factor that turns each unit into ours.
_FACTORS = {
    "epoch_mjd": {"": 1.0, "mjd": 1.0, "jd": 1.0, "mjd2000": 1.0},
    "a_au": {"": 1.0, "au": 1.0, "km": 1.0 / AU_KM, "m": 1e-3 / AU_KM},
    "mass_kg": {"": 1.0, "kg": 1.0, "g": 1e-3, "t": 1e3},
    "diameter_km": {"": 1.0, "km": 1.0, "m": 1e-3},
    "magnitude": {"": 1.0, "mag": 1.0},
    "arc_days": {"": 1.0, "days": 1.0, "yr": 365.25},
    **{name: _ANGLE for name in COLUMNS if name.endswith("_deg")},
}
_OFFSETS = {"jd": -JD_OFFSET_DAYS, "mjd2000": MJD2000_OFFSET_DAYS}
_SPELLINGS = {
    **dict.fromkeys(("°", "º", "degs", "degree", "degrees"), "deg"),
    **dict.fromkeys(("rads", "radian", "radians"), "rad"),
    **dict.fromkeys(("tonne", "tonnes"), "t"),
    **dict.fromkeys(("-", "--", "none", "unitless", "dimensionless", "nd", "1"), ""),
    **dict.fromkeys(("jdtdb", "jdtt"), "jd"),
    **dict.fromkeys(("mjdtdb", "mjdtt"), "mjd"),
    **dict.fromkeys(("tdb", "tt"), ""),
    "kilograms": "kg",
    "d": "days",
}
_UNITS = sorted(
    {*_SPELLINGS, *(u for each in _FACTORS.values() for u in each)} - {"", "1", "nd", "d"}
)
_MOST_WORDS = 6  # of a title
_BRACKETS = re.compile(r"[(\[]\s*([^)\]]*?)\s*[)\]]")
_NAMELESS = re.compile(r"(column_?|col_?|field_?|v|x|f)?(\d+)", re.IGNORECASE)
# Node and perihelion share letters, and so do mean anomaly and mass; the other title decides.
_NODE = "raan_deg"
_PERIHELION = "argp_deg"
_BY_CASE = {"omega": _PERIHELION, "Omega": _NODE, "OMEGA": _NODE, "W": _NODE}
_GREEK = {"\N{GREEK CAPITAL LETTER OMEGA}": _NODE, "\N{OHM SIGN}": _NODE, "ω": _PERIHELION}


class Column(NamedTuple):
    """Where a column stands, and how its numbers become ours."""

    place: int
    factor: float = 1.0
    offset: float = 0.0
    unit: str = ""


class _Title(NamedTuple):
    text: str
    word: str  # without unit and punctuation, in its own case
    unit: str
    column: str | None


def _named(word: str) -> str | None:
    known = (name for name, words in _NAMES.items() if word.lower() in words.split())
    phrased = (name for name, phrase in _PHRASES.items() if re.fullmatch(phrase, word.lower()))
    return _GREEK.get(word) or _BY_CASE.get(word) or next(known, None) or next(phrased, None)


@cache
def _read_title(text: str) -> _Title:
    units = [re.sub(r"[ _,]", "", unit.lower()) for unit in _BRACKETS.findall(text)]
    bare = _BRACKETS.sub("", text).replace("°", " deg")
    word = re.sub(r"[\W_]", "", bare)
    if _named(word) is None:  # The unit may follow the name, as in i_rad.
        for unit in _UNITS:
            stem = word[: -len(unit)]
            apart = len(unit) > 1 or re.search(r"[\W_]\w$", bare.strip())
            if apart and word.lower().endswith(unit) and _named(stem):
                word = stem
                units.append(unit)
                break
    if word.lower() in ("mjd", "jd", "jdtdb", "mjd2000"):
        units.append(word.lower())
    unit = "/".join(sorted({_SPELLINGS.get(unit, unit) for unit in units} - {""}))
    column = _named(word)
    if word.lower() in ("m", "m0") and unit in ("kg", "g", "t"):
        column = "mass_kg"
    return _Title(text, word, unit, column)


def _settle_shared_letters(titles: list[_Title]) -> list[_Title]:
    def moved(title: _Title, column: str) -> None:
        titles[titles.index(title)] = title._replace(column=column)

    angles = [title for title in titles if title.column in (_NODE, _PERIHELION)]
    if len(angles) == 2 and angles[0].column == angles[1].column:
        small, capital = sorted(angles, key=lambda title: not title.word.islower())
        open_to_both = [title for title in angles if title.word in _BY_CASE]
        if small.word == capital.word.lower() != capital.word and len(small.word) == 2:  # om, Om
            moved(small, _PERIHELION)
        elif len(open_to_both) == 1:
            moved(open_to_both[0], _PERIHELION if small.column == _NODE else _NODE)
    anomalies = [title for title in titles if title.column == "mean_anomaly_deg"]
    small_m = [title for title in anomalies if title.word == "m" and not title.unit]
    if len(anomalies) == 2 and len(small_m) == 1 and all(t.column != "mass_kg" for t in titles):
        moved(small_m[0], "mass_kg")
    return titles


def _column(titles: list[_Title], name: str) -> Column | None:
    found = [title for title in titles if title.column == name]
    if name == "epoch_mjd":  # JPL gives the epoch in several forms.
        found = [title for title in found if title.unit == "mjd"] or found
    elif name == "asteroid_id" and found:
        best = min(found, key=lambda title: _NAMES[name].split().index(title.word.lower()))
        found = [title for title in found if title.word.lower() == best.word.lower()]
    if len(found) > 1:
        raise InputError(f"columns {found[0].text!r} and {found[1].text!r} could both be {name}")
    if not found:
        return None
    title = found[0]
    factors = _FACTORS.get(name, {"": 1.0})
    if title.unit not in factors:
        known = " or ".join(filter(None, factors))
        raise InputError(
            f"column {title.text!r} must {f'be in {known}' if known else 'have no unit'}"
        )
    offset = _OFFSETS.get(title.unit, 0.0)
    return Column(titles.index(title), factors[title.unit], offset, title.unit)


def count_known(texts: list[str]) -> int:
    return sum(_read_title(text).column is not None for text in texts)


def joined_titles(words: list[str], count: int) -> list[str]:
    """Join neighbours into so many titles, if each one that this makes is understood."""

    @cache
    def best(first: int, wanted: int) -> tuple[str, ...] | None:
        if first == len(words) or wanted == 0:
            return () if first == len(words) and wanted == 0 else None
        options = []
        for stop in range(first + 1, min(first + _MOST_WORDS, len(words)) + 1):
            title = " ".join(words[first:stop])
            understood = stop == first + 1 or count_known([title])
            if understood and (rest := best(stop, wanted - 1)) is not None:
                options.append((title, *rest))
        return max(options, key=lambda titles: count_known(list(titles)), default=None)

    return list(best(0, count) or words) if count < len(words) <= 200 else words


def are_units(texts: list[str]) -> bool:
    """Say whether a row holds units, as one under the titles may."""
    return sum(text.strip("()[] ").lower() in _UNITS for text in texts) >= 3


def in_order(first: int = 0, count: int = len(COLUMNS)) -> dict[str, Column]:
    return {name: Column(place) for place, name in enumerate(COLUMNS[:count], first)}


def is_nameless(texts: list[str]) -> bool:
    """Say whether the titles only count the columns, as pandas' 0..8 do, after any index."""
    found = [_NAMELESS.fullmatch(text) for text in texts[texts[:1] == [""] :]]
    numbers = [int(match[2]) if match else -1 for match in found]
    return numbers in (list(range(len(COLUMNS))), list(range(1, len(COLUMNS) + 1)))


def _refuse_comet_elements(titles: list[_Title], missing: list[str]) -> None:
    words = " ".join(title.word.lower() for title in titles)
    if "mean_anomaly_deg" in missing and re.search(r"\b(q|periheliondist\w*)\b", words):
        raise InputError(COMET_ELEMENTS)


def read_header(texts: list[str]) -> dict[str, Column]:
    """Return our columns, or raise InputError with the titles that stand in the way."""
    if is_nameless(texts):
        return in_order(len(texts) - len(COLUMNS))
    titles = _settle_shared_letters(list(map(_read_title, texts)))
    columns = {name: column for name in (*COLUMNS, *TEXTS) if (column := _column(titles, name))}
    for name in ("uncertainty", "reliable"):
        columns |= {name: column} if (column := _column(titles, name)) else {}
    numbered = [place for place, title in enumerate(titles) if title.word.lower() in _NUMBER_WORDS]
    # In a competition's table, with masses and no names, it only counts the rows.
    if numbered and ("mass_kg" not in columns or not columns.keys().isdisjoint(TEXTS)):
        columns[NUMBER] = Column(numbered[0])
    with suppress(InputError):  # Nothing depends on the arc.
        columns |= {"arc_days": column} if (column := _column(titles, "arc_days")) else {}
    for name in (*SIZES, "albedo"):
        # Beside masses a size is only kept, so one that is not understood is merely unused.
        with suppress(*[InputError] * ("mass_kg" in columns)):
            columns |= {name: column} if (column := _column(titles, name)) else {}
    has_id = not columns.keys().isdisjoint(["asteroid_id", *TEXTS])
    missing = [name for name in COLUMNS[has_id:-1] if name not in columns]
    if missing:
        _refuse_comet_elements(titles, missing)
        unknown = [repr(title.text) for title in titles if title.column is None and title.text]
        doubt = f"; not understood: column {', '.join(unknown[:12])}" if unknown else ""
        raise InputError(f"the header has no column for {', '.join(missing)}{doubt}")
    return columns
