import gzip
import lzma
import resource
import zipfile
from contextlib import suppress

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from gtoc11 import InputError, read_catalogue
from gtoc11.formats.catalogue import COLUMNS, read_with_masses
from gtoc11.formats.synthetic import synthetic_catalogue
from tests.support import gtoc11, refusal, shared

PACKINGS = [
    (".txt", bytes),
    (".gz", gzip.compress),
    (".xz", lambda data: lzma.compress(data, preset=0)),
]
TITLES = ["ID", "Epoch (MJD)", "a [AU]", "E", "Incl (deg)", "RAAN", "ArgP", "M (deg)", "Mass (kg)"]


@pytest.fixture(scope="module")
def table():
    """Ids are sparse, and epochs differ."""
    rows = synthetic_catalogue(share=0.0003)
    return rows.with_columns(
        pl.col("asteroid_id") ** 3, pl.col("epoch_mjd") + pl.col("asteroid_id") / 4
    )


def fields_of(table):
    return [[str(row[0]), *(f"{value:.16E}" for value in row[1:])] for row in table.rows()]


def text_of(rows, separator="\t"):
    return "".join(separator.join(row) + "\n" for row in rows)


def test_every_mixture_of_forms_gives_the_same_table(table, tmp_path):
    rng, path = np.random.default_rng(1), tmp_path / "catalogue"
    for _ in range(120):
        rows, separator = (
            list(rng.permutation(fields_of(table))),
            rng.choice(["\t", " ", "   ", ",", ", ", ";"]),
        )
        if rng.random() < 0.3:
            rows = [np.char.replace(row, "E", "D") for row in rows]
        if separator == ";":
            rows = [np.char.replace(row, ".", ",") for row in rows]
        if rng.random() < 0.6:
            order = rng.permutation(9)
            rows = [
                np.array(row)[order]
                for row in ([TITLES, COLUMNS, np.char.upper(COLUMNS)][rng.integers(3)], *rows)
            ]
        rows.insert(rng.integers(len(rows)), [""] * rng.choice([1, 9]))
        text = "Candidate asteroids, café edition 2021\n" * rng.integers(2) + text_of(
            rows, separator
        )
        text = text.removesuffix("\n" * rng.integers(2)).replace(
            "\n", rng.choice(["\n", "\r\n", "\r"])
        )
        content = text.encode(
            rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
        )
        ending, pack = PACKINGS[rng.integers(3)]
        (path := path.with_suffix(ending)).write_bytes(pack(content))
        assert_frame_equal(read_with_masses(path), table, check_exact=True)


@pytest.mark.parametrize("name", ["颤畴扒囤颤畴扒囤颤", "Šárka", "Рена"])
def test_a_name_in_utf_8_is_read_as_it_is(name, tmp_path):
    rows = [
        f"{n},Patroclus,59600,5.2111785625,0.1397398578,22.06,44.35,308.07,286.5\n"
        for n in range(1, 8)
    ]
    text = "id,name,epoch_mjd,a_au,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg\n" + "".join(rows)
    (tmp_path / "a.csv").write_bytes(text.replace("Patroclus", name, 1).encode())
    assert read_catalogue(tmp_path / "a.csv")["name"][0] == name


def test_a_packed_file_under_another_name_is_explained(table, tmp_path):
    plain = text_of(fields_of(table)).encode()
    (tmp_path / "a.txt").write_bytes(gzip.compress(plain))
    (tmp_path / "a.gz").write_bytes(plain)
    for name, cause in (("a.txt", "end in .xz, .gz or .zip"), ("a.gz", "Not a gzipped file")):
        with pytest.raises(InputError, match=cause):
            read_with_masses(tmp_path / name)


def test_zip_and_parquet(table, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.mkdir("folder")
        archive.writestr("folder/asteroids.txt", text_of(fields_of(table)))
    table.select(reversed(COLUMNS)).rename(str.upper).with_columns(note=pl.lit("x")).write_parquet(
        tmp_path / "[a].parquet"
    )
    for name in ("a.zip", "[a].parquet"):
        assert_frame_equal(read_with_masses(tmp_path / name), table, check_exact=True)


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        (1, "1", "duplicate"),
        (1, "2.5", "whole number"),
        (2, "2459396.5", "Julian"),
        (2, "59,396", "not a number"),
        (3, "4.1e8", "km"),
        (3, "0", "above zero"),
        (4, "1.0", "below 1"),
        (4, "", "missing"),
        (5, "nan", "not finite"),
        (6, "north", "not a number"),
        (7, "inf", "not finite"),
        (9, "-1", "above zero"),
        (9, "", "missing"),
    ],
)
def test_a_bad_value_is_refused_with_its_line_and_column(table, tmp_path, column, value, cause):
    rows = fields_of(table)
    rows[3][column - 1] = value
    (tmp_path / "bad.txt").write_text(text_of([TITLES, [], *rows]))
    with pytest.raises(InputError, match=f"line 6, column {column} .*{cause}"):
        read_with_masses(tmp_path / "bad.txt")


def test_a_file_cut_anywhere_in_its_last_row_is_refused(table, tmp_path):
    text = text_of(fields_of(table))
    for length in range(text.rindex("\n", 0, -1) + 2, len(text) - 1):
        (tmp_path / "cut.txt").write_text(text[:length])
        with pytest.raises(InputError, match=f"line {len(table)}, column"):
            read_with_masses(tmp_path / "cut.txt")


def test_damage_at_random_gives_a_table_or_a_plain_error(table, tmp_path):
    rng, plain, refused = np.random.default_rng(2), text_of([TITLES, *fields_of(table)]).encode(), 0
    for ending, pack in PACKINGS * 70:
        path, damaged = tmp_path / f"damaged{ending}", np.frombuffer(pack(plain), np.uint8).copy()
        damaged[rng.integers(len(damaged), size=2)] = rng.integers(256, size=2)
        path.write_bytes(damaged[: rng.choice([len(damaged), rng.integers(len(damaged))])])
        refused += 1
        with suppress(InputError):
            assert np.isfinite(read_with_masses(path).to_numpy()).all()
            refused -= 1
    assert refused > 150


ROW = {
    "id": 7,
    "t": 59396,
    "a": 2.5,
    "e": 0.1,
    "i": 5,
    "node": 200,
    "peri": 10,
    "M": 30,
    "kg": 1e14,
}


@pytest.mark.parametrize(
    ("header", "fields"),
    [
        ("id,epoch,a,e,i,omega,Omega,M,mass", "id t a e i peri node M kg"),
        ("id,epoch,a,e,i,Omega,omega,M,m", "id t a e i node peri M kg"),
        ("id,epoch,a,e,i,w,W,M,mass", "id t a e i peri node M kg"),
        ("ID,EPOCH,A,EC,IN,W,OM,MA,MASS", "id t a e i peri node M kg"),
        ("id,epoch,a,e,i,om,Om,M,mass", "id t a e i peri node M kg"),
        ("id,epoch,a,e,i,omega,RAAN,M,mass", "id t a e i peri node M kg"),
        ("id,epoch,a,e,i,ω,Ω,M,m (kg)", "id t a e i peri node M kg"),
        ("Number,Epoch,M,Peri.,Node,Incl.,e,a,Mass", "id t M peri node i e a kg"),
        (
            "# ID Epoch(MJD) a(AU) e i(deg) arg.periap.(°) LAN(deg) M(deg) mass",
            "id t a e i peri node M kg",
        ),
        ("0,1,2,3,4,5,6,7,8", "id t a e i node peri M kg"),
        (",0,1,2,3,4,5,6,7,8", "e id t a e i node peri M kg"),
    ],
)
def test_the_names_of_other_tables_are_understood(tmp_path, header, fields):
    row = ",".join(str(ROW[name]) for name in fields.split())
    (tmp_path / "a.csv").write_text(f"{header}\n{row}\n")
    assert read_with_masses(tmp_path / "a.csv").select(COLUMNS).row(0) == tuple(ROW.values())


@pytest.mark.parametrize(
    "header",
    [
        "id,epoch_jd,a_km,e,i_rad,raan_rad,argp [rad],M (radians),mass (t)",
        "id,epoch,a,e,i,raan,argp,M,mass\n-,JD,km,-,rad,rad,rad,rad,t",
    ],
)
def test_other_units_are_converted(tmp_path, header):
    row = [7, 2459396.5, 2.5 * 1.49597870691e8, 0.1, *np.radians([5, 200, 10, 30]), 1e11]
    (tmp_path / "a.csv").write_text(f"{header}\n{','.join(map(str, row))}\n")
    found = read_with_masses(tmp_path / "a.csv").select(COLUMNS).row(0)
    assert found == pytest.approx(tuple(ROW.values()), rel=1e-14)


@pytest.mark.parametrize(
    ("titles", "cause"),
    [
        ("id epoch a e i(grad) raan argp M mass", r"i\(grad\)' must be in deg or rad"),
        ("id epoch a e i raan argp M mass(1e10kg)", "must be in kg"),
        ("id epoch e a i raan x M mass", "argp_deg; not understood: column 'x'"),
        ("id epoch q e i raan argp M mass", "'q'"),
        ("id epoch a e i raan argp nu mass", "'nu'"),
        ("id epoch a e i raan argp M volume", "no masses"),
        ("id epoch a e i Omega W M mass", "'Omega' and 'W'"),
        ("nr zeit achse exz neig knoten arg anom masse", "'zeit'"),
        ("# All angles are in radians", "speaks of radians"),
    ],
)
def test_a_header_that_could_be_misread_is_refused(table, tmp_path, titles, cause):
    (tmp_path / "a.txt").write_text(text_of([titles.split(), *fields_of(table)]))
    with pytest.raises(InputError, match=cause):
        read_with_masses(tmp_path / "a.txt")


def test_the_official_catalogue():
    official = read_with_masses(shared("data/Candidate_Asteroids.txt.xz"))
    assert len(official) == 83_453
    assert official.row(0)[:4] == (1, 59396, 3.23790035, 0.067977382)  # the organisers' first row
    for column in ("a_au", "e", "i_deg", "mass_kg"):
        assert synthetic_catalogue()[column].median() == pytest.approx(
            official[column].median(), rel=0.1
        )


@pytest.mark.slow
def test_ingest_stores_one_catalogue_and_nothing_of_a_bad_one(table, tmp_path):
    table.write_csv(tmp_path / "a.csv")
    table.write_parquet(tmp_path / "same.parquet")
    table.head(5).write_csv(tmp_path / "other.csv")
    pl.concat([table, table]).write_csv(tmp_path / "twice.csv")
    assert "duplicate" in refusal("ingest", "twice.csv", cwd=tmp_path)
    assert "No such file" in refusal("ingest", "absent.csv", cwd=tmp_path)
    assert not (tmp_path / "gtoc11.duckdb").exists()
    gtoc11("ingest", "a.csv", cwd=tmp_path)
    gtoc11("ingest", "same.parquet", cwd=tmp_path)
    assert "different catalogue (a.csv)" in refusal("ingest", "other.csv", cwd=tmp_path)
    assert (
        gtoc11("sql", "SELECT count(*) AS n FROM asteroids", "--format", "csv", cwd=tmp_path).stdout
        == f"n\n{len(table)}\n"
    )


@pytest.mark.parametrize(
    ("arguments", "line", "millions", "limit"),
    [
        (["ingest"], b"1 1 1 0 0 0 0 0 1\n", 6, "5,000,000"),
        (["ingest"], b"0" * 20, 2000, "1024 MiB"),
        (["verify"], b"1 0 0\n", 7, "6,000,000"),
    ],
)
@pytest.mark.slow
def test_input_past_a_limit_is_refused_under_a_cap(
    catalogue_file, tmp_path, arguments, line, millions, limit
):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    (tmp_path / "huge.gz").write_bytes(gzip.compress(line * 1_000_000) * millions)
    extra = ["--catalogue", catalogue_file] * (arguments == ["verify"])
    assert limit in refusal(*arguments, "huge.gz", *extra, cwd=tmp_path, preexec_fn=cap)
