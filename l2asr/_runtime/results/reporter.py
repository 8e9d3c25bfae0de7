"""Prints a command's results as they come, under a progress bar."""

import json
import sys
from typing import Self

from tqdm import tqdm

from l2asr._runtime.results.output_files import OutputFiles

_BAR = "{percentage:3.0f}%|{bar}| {n:.0f}/{total} [{elapsed}<{remaining}]"


class Reporter:
    def __init__(self, num_recordings: int, files: OutputFiles | None) -> None:
        self._bar = tqdm(total=num_recordings, leave=False, disable=None, delay=1, miniters=0, bar_format=_BAR)
        self._files, self._in_list, self.exit_status = files, False, 0
        for problem in files.problems if files else []:
            self.problem(problem)

    def advance(self, recordings: float) -> None:
        self._bar.update(min(recordings, self._bar.total - self._bar.n))

    def problem(self, problem: str | None) -> None:
        if problem:
            self._bar.clear()
            print(f"error: {problem}", file=sys.stderr)
            self.exit_status = 1

    def text(self, text: str) -> None:
        if sys.stdout.isatty():
            self._bar.clear()
        print(text, end="", flush=True)

    def item(self, document: object) -> None:
        """Of a list in JSON, which is closed even if the command is interrupted."""
        lines = json.dumps(document, indent=1, ensure_ascii=False).split("\n")
        self.text(("," if self._in_list else "[") + "".join(f"\n {line}" for line in lines))
        self._in_list = True
        if sys.stdout.isatty():  # its last line is open, and the bar would overwrite that
            self._bar.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._bar.close()
        if self._in_list:
            print("\n]")
        if self._files and not failure:
            self._files.finish()
