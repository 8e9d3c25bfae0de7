"""A script's `--help`, from its docstring.

After the description come `name: explanation` for each argument, and `example: command`. An indented
line goes on from the line above.
"""

import argparse
import re
from typing import Any

_ENTRY = re.compile(r"^([a-z][a-z0-9_]*): (.*(?:\n +\S.*)*)\n?", re.MULTILINE)


class ExplainedParser(argparse.ArgumentParser):
    def __init__(self, docstring: str | None, usage: str | None = None) -> None:
        self.explanations = {name: re.sub(r"\n +", "\n", text) for name, text in _ENTRY.findall(docstring or "")}
        example = self.explanations.pop("example", "").replace("\n", " \\\n    ")
        super().__init__(
            usage=usage,
            description=_ENTRY.sub("", docstring or "").strip(),
            epilog=f"example:\n  {example}" if example else None,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    def explanation(self, name: str) -> str:
        return self.explanations.get(name, "").replace("%", "%%")

    def add_explained(self, name: str, **options: Any) -> None:
        self.add_argument(name, help=self.explanation(name.removeprefix("--").replace("-", "_")), **options)
