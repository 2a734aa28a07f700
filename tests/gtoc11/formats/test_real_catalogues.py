"""JPL's small-body query and the Minor Planet Center's orbit file, as they are downloaded."""

import json
import math

import polars as pl
import pytest

from gtoc11 import InputError
from gtoc11.formats.catalogue import load_catalogue
from gtoc11.formats.sizes import Sizing
from tests.support import gtoc11, refusal, shared, stored
from warehouse import Reader

JPL = """"spkid","full_name","pdes","name","neo","H","diameter","extent","albedo","epoch","epoch_cal","e","a","q","i","om","w","ma"
20000433,"   433 Eros (A898 PA)",433,Eros,Y,10.4,16.84,"34.4x11.2, 11.2",0.25,2461000.5,2025-11-21.0,.2228,1.458,1.133,10.83,304.27,178.93,310.55
20003708,"  3708 (1974 FV1)",3708,,N,15,,,0.04,2461000.5,2025-11-21.0,.1,2.3,2.07,3,10,20,30
54000001,"       (2007 TA418)","2007 TA418",,N,20,,,,2460200.5,2023-09-13.0,.1,2.4,2.16,4,11,21,31
54000002,"       (2019 AB)","2019 AB",,N,,,,,2460200.5,2023-09-13.0,.1,2.4,2.16,4,11,21,31
50788063,"'Oumuamua (A/2017 U1)","2017 U1","'Oumuamua",N,22.1,,,,2458080.5,2017-11-23.0,1.2,-1.27,.256,122.7,24.6,241.8,51.2
54000003,"       (2002 PD153)","2002 PD153",,N,7,,,,2452499.5,2002-08-13.0,0,46.6,46.6,2,3,0,
"""  # noqa: E501
PREAMBLE = (
    "MINOR PLANET CENTER ORBIT DATABASE\n\nDes'n     H     G   Epoch     M        Peri.\n"
    + "-" * 160
    + "\n"
)


def sphere_kg(diameter_km):
    return 2000 * 4 / 3 * math.pi * (500 * diameter_km) ** 3


def record(packed, magnitude="15.00", epoch="K25BL", title=""):
    orbit = " 30.00000   10.00000  200.00000    5.00000  0.1000000  0.24934200   2.5000000"
    return f"{packed:<7} {magnitude:>5}  0.15 {epoch} {orbit}".ljust(166) + f"{title:<28}20250101\n"


@pytest.mark.slow
def test_jpls_table(tmp_path):
    (tmp_path / "sbdb.csv").write_text(JPL)
    shown = gtoc11("ingest", "sbdb.csv", "--density", 2000, "--albedo", 0.25, cwd=tmp_path).stdout
    assert "1 with an open orbit, 1 with an incomplete orbit, 1 with no size" in shown
    reader = Reader(tmp_path / "gtoc11.duckdb")
    rows = reader.sql("FROM asteroids ORDER BY asteroid_id")
    assert rows.row(0)[:8] == (20000433, 61000, 1.458, 0.2228, 10.83, 304.27, 178.93, 310.55)
    assert rows["mass_kg"].to_list() == pytest.approx(
        [sphere_kg(km) for km in (16.84, 6.645, 0.2658)]
    )
    assert rows.select("number", "designation", "name").rows() == [
        (433, "A898 PA", "Eros"),
        (3708, "1974 FV1", None),
        (None, "2007 TA418", None),
    ]
    assert reader.sql("SELECT density_kg_m3, albedo FROM catalogue").row(0) == (2000, 0.25)
    assert reader.sql("SELECT asteroid_name(20000433)").item() == "(433) Eros"

    request = [
        "transfer",
        "--ring",
        "1.1,0,0,0",
        "--station",
        2,
        "--arrive",
        "2138-06-01",
        "--json",
        "--asteroid",
    ]
    by_id, by_name = (gtoc11(*request, name, cwd=tmp_path).stdout for name in (20000433, "eros"))
    assert by_id == by_name
    assert 0 < json.loads(by_id)["arrival_mass_kg"] < sphere_kg(16.84)
    assert "no asteroid Vesta" in refusal(*request, "Vesta", cwd=tmp_path)


def test_a_footer_and_a_no_break_space_change_no_id_or_name(tmp_path):
    (tmp_path / "a.csv").write_text(JPL)
    (tmp_path / "b.csv").write_text(JPL.replace("A898 PA", "A898\xa0PA") + "end of the table\n")
    plain, edited = (
        load_catalogue(tmp_path / name, Sizing(2000.0)).table for name in ("a.csv", "b.csv")
    )
    assert edited.equals(plain)


def test_every_way_to_name_an_asteroid(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        pl.read_csv(JPL.encode(), infer_schema=False).drop("spkid", "pdes", "name").write_csv()
    )
    store = stored(load_catalogue(path, Sizing(2000)), tmp_path)
    for text in ("433", "(433)", "EROS", "433 Eros", "(433) Eros", "a898pa", "1898 PA"):
        assert store.asteroid_id(text) == 433
    assert store.asteroid_id("2007 TA418") == 2007_20_00418_01
    assert store.asteroid_id("1974 FV1") == 3708


def test_the_packed_forms_of_the_minor_planet_center(tmp_path):
    """The pairs are examples in the Center's descriptions of its packed forms."""
    numbers = {"03202": 3202, "A0345": 100345, "a0017": 360017, "~0000": 620000, "~AZaz": 3140113}
    designations = {
        "J95X00A": "1995 XA",
        "J98SA8Q": "1998 SQ108",
        "K07Tf8A": "2007 TA418",
        "PLS2040": "2040 P-L",
        "T3S4101": "4101 T-3",
        "_QC0000": "2026 CA620",
        "_QCzzzz": "2026 CL591673",
    }
    epochs = {"J9611": 50083, "J96A1": 50357, "K01AM": 52204}
    text = PREAMBLE + "".join(map(record, numbers)) + "\n" + "".join(map(record, designations))
    text += "".join(
        record(f"0000{n}", epoch=epoch, title=f"    ({n}) Van Ness")
        for n, epoch in enumerate(epochs, 1)
    )
    (path := tmp_path / "MPCORB.DAT").write_text(
        text + record("00009", "") + record("00010", "99.99")
    )
    loaded = load_catalogue(path, Sizing(2000, 0.04))
    table = loaded.table
    assert loaded.left_out == {"no size": 2}
    assert set(table["number"].drop_nulls()) == {1, 2, 3, *numbers.values()}
    assert set(table["designation"].drop_nulls()) == set(designations.values())
    assert table["epoch_mjd"][:3].to_list() == list(epochs.values())
    assert table.row(0)[2:14] == (
        2.5,
        0.1,
        5,
        200,
        10,
        30,
        pytest.approx(sphere_kg(6.645)),
        1,
        None,
        "Van Ness",
        15,
        None,
    )
    path.write_text(text[:-120])
    with pytest.raises(InputError, match=r"line 20 .*cut off"):
        load_catalogue(path, Sizing(2000))


def test_real_rows_of_the_minor_planet_center():
    table = load_catalogue(shared("data/MPCORB.excerpt.DAT"), Sizing(2000)).table
    assert table["name"].to_list() == ["Ceres", "Pallas", "Juno", "Vesta"]
    assert table.row(0)[:8] == (
        1,
        59000,
        2.7676569,
        0.0775571,
        10.58862,
        80.28698,
        73.73161,
        162.68631,
    )


def test_assumptions_that_do_not_apply_are_refused(catalogue_file, tmp_path):
    (tmp_path / "cut.csv").write_text(JPL[:-30])
    for arguments, cause in (
        ([catalogue_file, "--density", 2000], "gives masses"),
        (["cut.csv", "--density", 2.0], "kg/m^3"),
        (["cut.csv", "--albedo", 0.1], "needs --density"),
        (["cut.csv", "--density", 2000], "cut off"),
    ):
        assert cause in refusal("ingest", *arguments, cwd=tmp_path)


COMETS = [
    "   1P/Halley,2439875.5,0.968,17.9,162.2,59.1,112.2,274.4",
    "  73P/Schwassmann-Wachmann 3-B,2453840.5,0.693,3.06,11.4,69.9,198.8,349.1",
    "  73P/Schwassmann-Wachmann 3-C,2453840.5,0.692,3.06,11.4,69.9,198.8,349.2",
    "     C/2020 F3 (NEOWISE),2459036.5,0.9992,358.5,128.9,61,37.3,0.001",
    "     C/-43 K1,1705162.5,1.0,,110,170,17,",
    "   444 Gyptis (A899 FA),2461000.5,0.174,2.77,10.3,195.7,154.5,20",
    "469219 Kamo`oalewa (2016 HO3),2461000.5,0.102,1.001,7.8,65.8,304.3,99",
]


def load_lines(folder, lines, sizing=None):
    (folder / "a.csv").write_text("\n".join(lines) + "\n")
    return load_catalogue(folder / "a.csv", sizing)


def test_comets_keep_their_ids_and_answer_to_their_names(tmp_path):
    header = "full_name,epoch,e,a,i,om,w,ma"
    loaded = load_lines(tmp_path, [header, *COMETS])
    assert loaded.left_out == {"an open orbit": 1}
    assert loaded.table.equals(load_lines(tmp_path, [header, *COMETS[::-1]]).table)
    store = stored(loaded, tmp_path)
    a_au = dict(loaded.table.select("asteroid_id", "a_au").rows())
    for text, expected_au in {
        "1P/Halley": 17.9,
        "1P": 17.9,
        "73P-B": 3.06,
        "C/2020 F3": 358.5,
        "2020 F3": 358.5,
        "C/2020 F3 (NEOWISE)": 358.5,
        "444 Gyptis (A899 FA)": 2.77,
        "1899 FA": 2.77,
        "Kamo\N{MODIFIER LETTER TURNED COMMA}oalewa": 1.001,
        "Kamo\N{RIGHT SINGLE QUOTATION MARK}oalewa": 1.001,
    }.items():
        assert a_au[store.asteroid_id(text)] == expected_au
    with pytest.raises(InputError, match=r"did you mean \(444\) Gyptis"):
        store.asteroid_id("Giptis")
    with pytest.raises(InputError, match=r"line 3, .*60000 is no Julian date"):
        load_lines(tmp_path, [header, COMETS[0], "9 X,60000,0.1,2,3,4,5,6", *COMETS[1:]])


@pytest.mark.slow
def test_masses_can_be_added_later(tmp_path):
    (tmp_path / "sbdb.csv").write_text(JPL)
    assert "no masses" in gtoc11("ingest", "sbdb.csv", cwd=tmp_path).stdout
    reader = Reader(tmp_path / "gtoc11.duckdb")
    assert reader.states([433, "3708"], 61000)["body_id"].to_list() == [20000433, 20003708]
    assert len(reader.legs(433, 3708, depart=61000, days=200)) == 1
    assert "gtoc11 ingest FILE --density" in refusal("run", cwd=tmp_path)
    for options in (["--density", 2000], ["--density", 2000], []):
        gtoc11("ingest", "sbdb.csv", *options, cwd=tmp_path)
        rows = reader.sql("SELECT h_mag, diameter_km, mass_kg FROM asteroids ORDER BY asteroid_id")
        assert rows.row(0) == (10.4, 16.84, pytest.approx(sphere_kg(16.84)))
        assert rows.row(3) == (None, None, None)
    assert "other masses" in refusal("ingest", "sbdb.csv", "--density", 3000, cwd=tmp_path)


@pytest.mark.parametrize(
    "header",
    [
        "# Name  Epoch (MJD)  a (AU)  e  i (deg)  LAN (deg)  arg. periap. (deg)  mean "
        "anomaly (deg)",
        "Name Epoch MJD semi-major axis e i long. asc. node arg. peric. mean anom.",
        "id epoch a e i node argument of perihelion M",
    ],
)
def test_titles_of_several_words_and_quoted_names(tmp_path, header):
    names = ["'1234'", "'2009AB12'", "'2010 CD'", "'4321P-L'"]
    table = load_lines(tmp_path, [header, *(f"{n} 54800 2 0.1 3 40 50 60" for n in names)]).table
    assert table["designation"].to_list() == [None, "4321 P-L", "2009 AB12", "2010 CD"]
    assert table.row(0)[:10] == (1234, 54800, 2, 0.1, 3, 40, 50, 60, None, 1234)


def test_the_catalogue_of_gtoc4():
    table = load_catalogue(shared("data/GTOC4_asteroids.txt")).table
    assert len(table) == 1436
    betulia = table.filter(asteroid_id=1580).select("raan_deg", "argp_deg")
    assert betulia.row(0) == pytest.approx((62.324795, 159.539839))  # CNES's figures


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (['{"fields": ["a", "e"], "data": [[2.5, 0.1, 3, 4, 5, 6, 7]]}'], "JSON"),
        (["[", '  {"a": 2.5, "e": 0.1}', "]"], "JSON"),
        (["name,epoch,q,e,i,om,w,tp", "Encke,60000,0.3,0.8,11,334,187,2460240"], "comet elements"),
        (
            ["0002P         2023 10 22.5281  0.339600  0.846900  187.2  334.0  11.3"],
            "comet elements",
        ),
    ],
)
def test_other_kinds_of_file_are_named(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        load_lines(tmp_path, lines)
