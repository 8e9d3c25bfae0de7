"""The files that a command writes with --out-dir. It overwrites none, and can go on where it stopped."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from l2asr._errors import UserError, file_error
from l2asr._formats.versioned import read_json, write_json, write_text_whole
from l2asr._runtime.inputs.utterance import safe_id

_RECORD, _KIND = ".l2asr-unfinished.json", "unfinished outputs"
_WITHOUT_EFFECT = "out_dir", "resume", "nj", "execute"


def _described(value: object) -> object:
    if isinstance(value, list):
        return list(map(_described, value))
    return str(value.resolve()) if isinstance(value, Path) else value


class OutputFiles:
    """One for each name. Until `finish`, the folder has a record of the command and of the problems that it met."""

    def __init__(self, names: Sequence[str], suffix: str, args: argparse.Namespace) -> None:
        self._paths, self._record = (
            {name: args.out_dir / (safe_id(name) + suffix) for name in names},
            args.out_dir / _RECORD,
        )
        if len(set(self._paths.values())) < len(names):
            raise UserError(
                "some ids are the same, or differ only in signs that a file name cannot hold. Leave out --out-dir."
            )
        self._command = {name: _described(value) for name, value in vars(args).items() if name not in _WITHOUT_EFFECT}
        stopped = read_json(self._record, _KIND) if self._record.exists() else {}
        goes_on = stopped.get("command") == self._command
        self.done = {name for name, path in self._paths.items() if path.exists()}
        if self.done and not (goes_on or args.resume):  # it may be a transcript that someone has corrected
            remedy = "Remove it, give another --out-dir, or add --resume to keep it and write only the missing files"
            raise file_error(self._paths[min(self.done)], None, "the file exists", remedy)
        met = stopped.get("problems", {}) if goes_on else {}
        self._problems: dict[str, list[str]] = {name: met[name] for name in met if name in self.done}
        if self.done:
            print(f"note: {len(self.done)} of {len(names)} files are there already, and are kept.", file=sys.stderr)
        args.out_dir.mkdir(parents=True, exist_ok=True)
        self._keep_record()

    @property
    def problems(self) -> list[str]:
        return [problem for problems in self._problems.values() for problem in problems]

    def _keep_record(self) -> None:
        write_json(self._record, _KIND, {"command": self._command, "problems": self._problems})

    def write(self, name: str, text: str, problems: Sequence[str | None]) -> None:
        if name in self.done:
            return
        if any(problems):
            self._problems[name] = list(filter(None, problems))
            self._keep_record()
        write_text_whole(self._paths[name], text)

    def finish(self) -> None:
        self._record.unlink(missing_ok=True)
