"""Back-off n-gram models, and their ARPA files."""

import gzip
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.text import read_text

START, END = "<s>", "</s>"
LOG10_ZERO = -99.0
_GAP = re.compile("[ \t]+")
_EXPORT = "Export the model again as ARPA text"

Ngram = tuple[str, ...]


class NgramModel:
    """`ngrams` maps each n-gram, of any order, to its log10 probability and log10 back-off weight."""

    def __init__(self, ngrams: dict[Ngram, tuple[float, float]]) -> None:
        self.ngrams = ngrams
        self.order = max(map(len, ngrams))

    @cached_property
    def vocabulary(self) -> list[str]:
        """Sorted, and without <s> and </s>."""
        return sorted({ngram[0] for ngram in self.ngrams if len(ngram) == 1} - {START, END})

    def _logs_of(self, ngram: Ngram) -> tuple[float, float] | None:
        return self.ngrams.get(ngram)

    def log10_probability(self, history: Sequence[str], word: str) -> float:
        """The history starts with <s> if the sentence does. A word outside the model gets LOG10_ZERO."""
        context = tuple(history[max(len(history) - self.order + 1, 0) :])
        backoff = 0.0
        while (entry := self._logs_of((*context, word))) is None:
            if not context:
                return LOG10_ZERO
            backoff += (self._logs_of(context) or (0.0, 0.0))[1]
            context = context[1:]
        return backoff + entry[0]

    def cost(self, words: Sequence[str]) -> float:
        """Minus the natural log of the sentence's probability, </s> included."""
        tokens = (START, *words, END)
        logs = (self.log10_probability(tokens[:at], tokens[at]) for at in range(1, len(tokens)))
        return -math.log(10) * sum(logs)


def write_arpa(path: Path, model: NgramModel) -> None:
    sections: list[list[str]] = [[] for _ in range(model.order)]
    for ngram, (probability, backoff) in sorted(model.ngrams.items()):
        tail = f"\t{backoff:.7f}" if backoff else ""
        sections[len(ngram) - 1].append(f"{probability:.7f}\t{' '.join(ngram)}{tail}")
    lines = ["\\data\\", *(f"ngram {order}={len(section)}" for order, section in enumerate(sections, 1))]
    for order, section in enumerate(sections, 1):
        lines += ["", f"\\{order}-grams:", *section]
    path.write_text("\n".join([*lines, "", "\\end\\", ""]), encoding="utf-8", newline="")


def _entry(fields: list[str], order: int) -> tuple[Ngram, tuple[float, float]]:
    """Raises ValueError if the fields are not an n-gram of this order."""
    if len(fields) not in (order + 1, order + 2):
        raise ValueError
    probability, backoff = float(fields[0]), float(fields[-1]) if len(fields) > order + 1 else 0.0
    # Some toolkits round a certain word to a little above zero. NaN fails both comparisons.
    if not (probability < 1e-3 and backoff < -LOG10_ZERO):
        raise ValueError
    words = tuple(word.lower() if word in ("<S>", "</S>") else word for word in fields[1 : order + 1])
    return words, (max(min(probability, 0.0), LOG10_ZERO), max(backoff, LOG10_ZERO))


def _entry_on(line: str, order: int) -> tuple[Ngram, tuple[float, float]]:
    """Only spaces and tabs part the fields, since a word may hold any other space."""
    try:
        return _entry(_GAP.split(line.strip(" \t")), order)
    except ValueError:  # a word processor's spaces
        return _entry(line.split(), order)


def _header(path: Path, lines: Iterator[tuple[int, str]]) -> bool:
    """Reads up to \\data\\, and tells whether the model is IRSTLM's iARPA."""
    kind = ""
    for number, line in lines:
        if (first := line.split()[0].lstrip("\ufeff")) in ("iARPA", "qARPA"):
            kind = first
        if kind == "qARPA":
            raise file_error(path, number, "this is IRSTLM's quantised qARPA", "Give the model before quantize-lm")
        if line.strip().lower() == "\\data\\":
            return kind == "iARPA"
    raise file_error(path, None, "this is not an ARPA model: it has no \\data\\ line", _EXPORT)


def _interpolate(model: NgramModel) -> None:
    """iARPA lists only what an n-gram adds to the back-off's share. From the shortest up, this adds that share."""
    for ngram in sorted((ngram for ngram in model.ngrams if len(ngram) > 1), key=len):
        added, backoff = model.ngrams[ngram]
        lower = model.ngrams.get(ngram[:-1], (0.0, 0.0))[1] + model.log10_probability(ngram[1:-1], ngram[-1])
        model.ngrams[ngram] = min(math.log10(10**added + 10**lower), 0.0), backoff


def read_arpa(path: Path, encoding: str = "auto") -> NgramModel:
    """Takes plain or gzipped text with any spacing. Text before \\data\\ and after \\end\\ is ignored."""
    numbered = enumerate(read_text(path, encoding, verbatim=True).split("\n"), 1)
    lines = ((number, line) for number, line in numbered if line.strip())
    is_interpolated = _header(path, lines)
    declared: dict[int, int] = {}
    found: Counter[int] = Counter()
    ngrams: dict[Ngram, tuple[float, float]] = {}
    order = 0
    for number, line in lines:
        fields = line.split()
        if order and not fields[0].startswith("\\"):
            try:
                ngram, entry = _entry_on(line, order)
            except ValueError:
                remedy = f"Write a log10 probability such as -1.5, {order} word(s) and any back-off weight"
                raise file_error(path, number, f"cannot read {line.strip()[:80]!r}", remedy) from None
            if ngrams.setdefault(ngram, entry) != entry:
                problem = f"{' '.join(ngram)!r} is listed above with other numbers"
                raise file_error(path, number, problem, "Keep one of the two lines")
            found[order] += 1
            continue
        squeezed = "".join(fields).lower()
        if squeezed == "\\end\\":
            break
        if count := re.fullmatch(r"ngram([1-9]\d?)=(\d{1,15})", squeezed):
            declared[int(count[1])] = int(count[2])
        elif heading := re.fullmatch(r"\\([1-9]\d?)-grams:", squeezed):
            order = int(heading[1])
        else:
            problem = f"expected `ngram N=COUNT` or `\\N-grams:`, and found {line.strip()[:80]!r}"
            raise file_error(path, number, problem, _EXPORT)
    else:
        raise file_error(path, None, "the file is cut short: it has no \\end\\ line", "Copy it again")
    for order in sorted({*declared, *found}):
        if declared.get(order, 0) != found[order]:
            problem = f"the header promises {declared.get(order, 0)} {order}-grams; there are {found[order]}"
            raise file_error(path, None, problem, "Correct the header if you edited the file, or copy it again")
    if (END,) not in ngrams:
        raise file_error(path, None, f"the model has no {END}, so no sentence can end", _EXPORT)
    ngrams.setdefault((START,), (LOG10_ZERO, 0.0))
    model = NgramModel(ngrams)
    if is_interpolated:
        _interpolate(model)
    return model


class _UnparsedModel(NgramModel):
    """Holds each n-gram's line, by its words, and reads the numbers only when they are asked for."""

    def __init__(self, path: Path, lines: dict[str, str], order: int) -> None:
        self._path, self._lines, self.order = path, lines, order

    @cached_property
    def ngrams(self) -> dict[Ngram, tuple[float, float]]:  # type: ignore[override]
        return read_arpa(self._path, "utf-8").ngrams

    def _logs_of(self, ngram: Ngram) -> tuple[float, float] | None:
        line = self._lines.get(" ".join(ngram))
        return None if line is None else _entry_on(line, len(ngram))[1]


def read_arpa_lazily(path: Path) -> NgramModel:
    """For a saved model's file, whose checksum is known to be right. One sentence needs few of its n-grams.

    A file that is not laid out as `write_arpa` does it is read in the ordinary way.
    """
    data = path.read_bytes()
    text = (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode(errors="replace")
    header = re.match(r"\\data\\\n((?:ngram \d+=\d+\n)+)", text)
    counts = [int(count) for count in re.findall(r"=(\d+)", header[1])] if header else []
    lines = {line.split("\t", 2)[1]: line for line in text.split("\n") if "\t" in line}
    if len(lines) != sum(counts) or START not in lines or END not in lines or not counts[-1]:
        return read_arpa(path, "utf-8")
    return _UnparsedModel(path, lines, len(counts))
