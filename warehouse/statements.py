"""Where the SQL files are."""

from pathlib import Path

# In a wheel they lie inside the package, under a name that cannot be imported.
_PACKAGED = Path(__file__).with_name("sql-files")
_ROOT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.parent / "sql"


def statement(name: str) -> str:
    """Return the text of a file such as "pipeline/prune"."""
    return (_ROOT / f"{name}.sql").read_text(encoding="utf-8")


def statements(folder: str) -> dict[str, str]:
    """Return a folder's files by name, in order."""
    return {
        path.stem: path.read_text(encoding="utf-8")
        for path in sorted((_ROOT / folder).glob("*.sql"))
    }


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"
