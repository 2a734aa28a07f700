"""Frames, names and uncertainties, as other programs write them."""

import lzma

import pytest

from gtoc11 import InputError
from gtoc11.formats.catalogue import load_catalogue
from tests.support import shared, stored

# Eros, from JPL's Small-Body Database.
HEAD, EROS = (
    "epoch,e,a,i,om,w,ma",
    "2460600.5,.22269066,1.45818064,10.8284651,304.2701019,178.9114322,86.6675432",
)
ROUNDED = "2460600.5,.2227,1.458,10.83,304.27,178.91,86.67"


def read(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    return load_catalogue(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"id,FORMAT,{HEAD}\n1,KEP,{EROS}\n2,BKEP,{EROS}\n", "BKEP.*barycentre"),
        (f"id,frame,{HEAD}\n1,ICRF,{EROS}\n", "ICRF.*equator"),
        (f"id,Center,{HEAD}\n1,SSB,{EROS}\n", "barycentre"),
        (f"id,time_scale,{HEAD}\n1,UTC,{EROS}\n", "UTC"),
        (f"refsys = EQUM J2000\nid,{HEAD}\n1,{EROS}\n", "EQUM.*equator"),
        (f"elem = 'EQU'\nid,{HEAD}\n1,{EROS}\n", "another kind"),
        (f"# Barycentric elements\nid,{HEAD}\n1,{EROS}\n", "barycentre"),
        (f"# Ecliptic B1950\nid,{HEAD}\n1,{EROS}\n", "equinox"),
        (f"id,U,{HEAD}\n1,12.5,{EROS}\n", "from 0 to 9"),
        ("1 Rock,e,10.5,80.3,73.6,2.76,0.214,0.07,77.3,04/27.0/2019,2000,H 3.3,0.12\n", "XEphem"),
        (
            "     1 Rock".ljust(106) + "20190427  77.372098  73.597694  80.305531 10.594067\n",
            "astorb",
        ),
        ("$$SOE\n2460600.5 = A.D. 2024-Oct-17\n EC= 2.2E-01 QR= 1.1E+00 IN= 1.0E+01\n", "Horizons"),
    ],
    ids=lambda text: text[:16],
)
def test_what_would_be_misread_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "ObjID FORMAT epochMJD_TDB e a inc node argPeri ma\n433 KEP 60600 "
        + EROS[10:].replace(",", " ")
        + "\n",
        f"# Ecliptic, ICRF, in Barycentric Dynamical "
        f"Time\nid,frame,{HEAD}\n433,ECLIPJ2000,{EROS}\n",
        f"refsys = ECLM J2000\nelem = 'KEP'\nNumber,{HEAD}\n(433),{EROS}\n",
    ],
    ids=["sorcha", "ecliptic", "OEF"],
)
def test_our_own_frame_may_be_named(tmp_path, text):
    assert read(tmp_path, text).table.row(0)[:4] == (433, 60600.0, 1.45818064, 0.22269066)


@pytest.mark.parametrize(
    ("titles", "fields", "names"),
    [
        ("Number,Name,Principal_desig", "(433),Eros,A898 PA", (433, 433, "A898 PA", "Eros")),
        ("spkid,Number", "20000433,433", (20000433, 433, None, None)),
        ("Number,Name", "A0345,Rock", (100345, 100345, None, "Rock")),
        ("full_name", '"433 Eros\r\n(A898 PA)"', (433, 433, "A898 PA", "Eros")),
        ("id,name", "7,Target (backup) B", (7, None, None, "Target (backup) B")),
        ("id,name", "7,Target (backup)", (7, None, None, "Target (backup)")),
    ],
)
def test_numbers_and_names(tmp_path, titles, fields, names):
    table = read(tmp_path, f"{titles},{HEAD}\n{fields},{EROS}\n").table
    assert table.select("asteroid_id", "number", "designation", "name").rows() == [names]


def test_a_line_is_counted_truly_after_a_name_with_a_break(tmp_path):
    with pytest.raises(InputError, match="line 4, column 3"):
        read(tmp_path, f'full_name,{HEAD}\n"433\nEros",{EROS}\nRock,{EROS.replace(".222", "x")}\n')


def test_uncertain_and_rounded_orbits_are_not_reliable(tmp_path):
    rows = [
        f"1,4,9000,{EROS}",
        f"2,5,26,{EROS}",
        f"3,,,{EROS}",
        f"4,E,1,{EROS}",
        f"5,0,1,{ROUNDED}",
    ]
    chance_zeros = f"6,0,1,{EROS.replace('1.45818064', '1.458')}"
    text = "\n".join([f"pdes,condition_code,data_arc,{HEAD}", *rows, chance_zeros, ""])
    table = read(tmp_path, text).table
    assert table["uncertainty"].to_list() == [4, 5, 9, 9, 0, 0]
    assert table["arc_days"].to_list()[:3] == [9000, 26, None]
    assert table["reliable"].to_list() == [True, False, False, False, False, True]
    # Half a unit of a's last digit is 75,000 km, and Eros goes round 5.7 times.
    (rounding_km,) = read(tmp_path, f"pdes,{HEAD}\n5,{ROUNDED}\n").table["rounding_km"]
    assert rounding_km == pytest.approx(1.5 * 74_800 * 5.68 * 6.283, rel=0.05)
    assert read(tmp_path, f"id,{HEAD}\n1,{ROUNDED}\n").table["reliable"].all()  # a made-up body


def test_the_minor_planet_centers_uncertainties_and_temporary_names(tmp_path):
    path = shared("data/NEA.txt.xz")
    lines = lzma.decompress(path.read_bytes()).decode().splitlines()
    table = load_catalogue(path).table
    assert table["reliable"].sum() == sum(line[105] in "01234" for line in lines)
    assert table.filter(name="Eros").select("uncertainty", "arc_days").row(0) == (0, 126 * 365.25)
    assert read(tmp_path, f"ZTF0AbC{lines[0][7:160]}\n").table["designation"].item() == "ZTF0AbC"


def test_a_catalogue_gains_columns_loses_none_and_reads_back(tmp_path):
    poor = read(tmp_path, f"pdes,H,{HEAD}\n433,10.4,{EROS}\n")
    rich = read(tmp_path, f"pdes,name,diameter,condition_code,{HEAD}\n433,Eros,16.8,7,{EROS}\n")
    assert (
        stored(poor, tmp_path)
        .frame("FROM asteroids")
        .equals(read(tmp_path, stored(poor, tmp_path).frame("FROM asteroids").write_csv()).table)
    )
    for catalogue in (rich, poor):
        store = stored(catalogue, tmp_path)
    sql = "SELECT name, h_mag, diameter_km, uncertainty, reliable FROM asteroids"
    assert store.frame(sql).rows() == [("Eros", 10.4, 16.8, 7, False)]
    for text in ("2000433", "20000433"):
        assert store.asteroid_id(text) == store.frame(f"SELECT find_asteroid({text})").item() == 433
