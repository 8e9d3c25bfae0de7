"""The list of steps that one run has been through, with whether each output is current."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass(frozen=True)
class Entry:
    stage: int
    out: str  # relative to the work directory
    current: bool


def read_ledger(path: Path) -> list[Entry]:
    lines = path.read_text(encoding="utf-8").splitlines() if path.is_file() else []
    return [Entry(**json.loads(line)) for line in lines if line.endswith("}")]


def _active_ledger() -> Path | None:
    return Path(os.environ["L2ASR_LEDGER"]) if os.environ.get("L2ASR_LEDGER") else None


def record(out: Path, current: bool) -> None:
    if ledger := _active_ledger():
        entry = Entry(int(os.environ["L2ASR_STAGE"]), out.as_posix(), current)
        with ledger.open("a", encoding="utf-8") as stream:
            stream.write(json.dumps(asdict(entry)) + "\n")


def depends_on_stale(inputs: list[Path]) -> bool:
    ledger = _active_ledger()
    stale = [entry.out for entry in read_ledger(ledger) if not entry.current] if ledger else []
    return any(path.is_relative_to(out) for path in inputs for out in stale)
