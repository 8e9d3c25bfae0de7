"""The files that a command writes with --out-dir."""

from pathlib import Path

from l2asr._errors import UserError, file_error
from l2asr._runtime.inputs.utterance import safe_id


def new_files(ids: list[str], folder: Path, suffix: str) -> dict[str, Path]:
    """One for each recording."""
    paths = {name: folder / (safe_id(name) + suffix) for name in ids}
    if len(set(paths.values())) < len(ids):
        raise UserError(
            "some ids are the same, or differ only in signs that a file name cannot hold. Leave out --out-dir."
        )
    for path in paths.values():
        if path.exists():  # it may be a transcript that someone has corrected
            raise file_error(path, None, "the file exists", "Remove it, or give another --out-dir")
    folder.mkdir(parents=True, exist_ok=True)
    return paths
