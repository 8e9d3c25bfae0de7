"""Puts a CTM's lines in the order that sclite needs: by recording, channel and time."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from l2asr._runtime.inputs.sources import Source


def _recording_of(source: Source) -> str:
    return source.in_recording[0] if source.in_recording else source.id


class CtmOrder:
    """Segments come by their speakers and may overlap, so a recording's lines wait for its last segment."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._missing, self._lines = Counter(map(_recording_of, sources)), defaultdict[str, list[str]](list)
        self._unprinted = sorted(self._missing, reverse=True)

    def due_after(self, source: Source, text: str) -> str:
        self._lines[_recording_of(source)] += text.splitlines(keepends=True)
        self._missing[_recording_of(source)] -= 1
        due: list[str] = []
        while self._unprinted and not self._missing[self._unprinted[-1]]:
            due += sorted(
                self._lines.pop(self._unprinted.pop()), key=lambda line: (line.split()[1], float(line.split()[2]))
            )
        return "".join(due)
