"""A folder that a command writes where the user says, and may write again."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.versioned import write_json
from l2asr._recipe.workflow.publish import finish_replacement, publish, start_output
from l2asr._recipe.workflow.stamp import STAMP_NAME, describe_outputs, read_stamp


@contextmanager
def replacing(out: Path, command: str) -> Iterator[Path]:
    """Gives a folder that becomes `out` when all went well. Only the same command's files are replaced."""
    place = out.resolve()
    if Path.cwd().is_relative_to(place):
        raise file_error(out, None, "the output cannot be the current folder, or one above it", "Name a new folder")
    finish_replacement(place)
    in_use = place.exists() and (not place.is_dir() or any(place.iterdir()))
    if in_use and (read_stamp(place) or {}).get("command") != command:
        raise file_error(out, None, f"this exists, and `{command}` did not write it", "Name a new or empty folder")
    partial = start_output(place)
    try:
        yield partial
        stamp = {"command": command, "inputs": {}, "other_inputs": {}, "arguments": {}, "settings": {}}
        write_json(partial / STAMP_NAME, "step", stamp | {"outputs": describe_outputs(partial)})
    except BaseException:
        shutil.rmtree(partial, ignore_errors=True)
        raise
    publish(partial, place)
