"""JPL's small-body query and the Minor Planet Center's orbit file, as they are downloaded."""

import json
import math

import polars as pl
import pytest

from gtoc11 import InputError
from gtoc11.formats.catalogue import load_catalogue
from gtoc11.formats.sizes import Sizing
from tests.support import gtoc11, refusal, shared
from warehouse import Reader
from warehouse.store import Store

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


def test_jpls_table(tmp_path):
    (tmp_path / "sbdb.csv").write_text(JPL)
    assert "--density" in refusal("ingest", "sbdb.csv", cwd=tmp_path)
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
    (store := Store(tmp_path / "w.duckdb", create=True)).ingest(
        load_catalogue(path, Sizing(2000)), "a"
    )
    for text in ("433", "(433)", "EROS", "433 Eros", "(433) Eros", "a898pa"):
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
    (path := tmp_path / "MPCORB.DAT").write_text(text + record("00009", magnitude=""))
    loaded = load_catalogue(path, Sizing(2000, 0.04))
    table = loaded.table
    assert loaded.left_out == {"no size": 1}
    assert set(table["number"].drop_nulls()) == {1, 2, 3, *numbers.values()}
    assert set(table["designation"].drop_nulls()) == set(designations.values())
    assert table["epoch_mjd"][:3].to_list() == list(epochs.values())
    assert table.row(0)[2:] == (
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
