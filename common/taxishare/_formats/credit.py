"""The file in an instance folder that says whose map data it holds."""

from pathlib import Path

from taxishare._formats.streams import encoding_of
from taxishare._model.errors import InputError

CREDIT = "credit.txt"
_MOST_BYTES = 2000


def read_credit(folder: Path) -> str:
    """As one line. Empty if the folder has no such file."""
    path = folder / CREDIT
    if not path.is_file():
        return ""
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: too long for the corner of a map: more than {_MOST_BYTES:,} bytes")
    data = path.read_bytes()
    try:
        return " ".join(data.decode(encoding_of(data)).split())
    except UnicodeError:
        raise InputError(f"{path}: not text in UTF-8") from None


def write_credit(credit: str, folder: Path) -> None:
    if credit:
        (folder / CREDIT).write_text(credit + "\n", encoding="utf-8")
