import pytest

from flows.campaign.settings import make_settings
from flows.campaign.settings_files import read_config, write_config
from gtoc11.dates import parse_mjd
from gtoc11.errors import InputError
from tests.support import refusal


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"search": {"widht": 5}}, "did you mean search.width"),
        ({"max_e": 0.2}, "did you mean prune.max_e"),
        ({"serch": {"targets": 50}}, "did you mean search.targets"),
        ({"search": {"width": 10**9}}, "search.width must be a whole number from 1 to 20000"),
        ({"search": {"width": True}}, "whole number"),
        ({"ring": {"a_au": 0.5}}, "from 0.65 to 5"),
        ({"ring": {"a_au": float("nan")}}, "from 0.65 to 5"),
        ({"dispatch": {"step_days": 7}}, "one of 5, 10, 15, 30"),
        ({"dispatch": {"radius_offsets_au": [9]}}, "from -1 to 1"),
        ({"search": 3}, "section"),
        ({"method": "paper", "improve": {"rounds": 1}}, "needs the prices"),
    ],
)
def test_a_wrong_setting_is_explained(changes, message):
    with pytest.raises(InputError, match=message):
        make_settings("quick", changes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_settings_as_people_save_them(tmp_path, encoding, line_end):
    (path := tmp_path / "s.toml").write_bytes(
        "# 2° off\n[ring]\n\na_au = 1\n".replace("\n", line_end).encode(encoding)
    )
    settings = make_settings("paper", read_config(path))
    assert (settings.ring.a_au, settings.search.width) == (1.0, 600)


def test_written_settings_read_back(tmp_path):
    settings = make_settings("record", {}).model_dump()
    write_config(settings, tmp_path / "s.toml", "test")
    assert read_config(tmp_path / "s.toml") == settings


@pytest.mark.slow
def test_a_wrong_request_is_refused_before_anything_is_made(tmp_path):
    (tmp_path / "bad.toml").write_text("[search\n")
    assert "line 1" in refusal("run", "--config", "bad.toml", cwd=tmp_path)
    assert "quick, paper, standard, record" in refusal("run", "--preset", "best", cwd=tmp_path)
    assert "cannot write bad.toml/out" in refusal("run", "--out", "bad.toml/out", cwd=tmp_path)
    assert "no warehouse" in refusal("run", "--resume", cwd=tmp_path)
    assert not list(tmp_path.glob("*.duckdb"))


def test_dates():
    assert parse_mjd("2121-01-01") == parse_mjd("95739") == 95739
    for text, hint in (
        ("2495739.5", "JD.*95739"),
        ("44195", "MJD2000.*95739"),
        ("01/02/2130", "ISO"),
        ("nan", "not an MJD"),
    ):
        with pytest.raises(InputError, match=hint):
            parse_mjd(text)
