"""A phoneme set as a file that people can read and edit. Its tree and homophones are comments."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.text import read_lines
from phoneme_set import PhonemeSet
from phoneme_set._discrimination import Homophones
from phoneme_set._positions import CODA
from phoneme_set._sets import is_phone_symbol
from phoneme_set._tree import Cluster, Split

FORMAT_VERSION = 1
_FIRST_LINE = re.compile(r"l2asr phoneme set, format (\d{1,6})", re.IGNORECASE)
_LAYOUT = "Write `NAME = PHONEME PHONEME ...`"


def _tree_lines(splits: Sequence[Split]) -> Iterator[str]:
    by_members = {frozenset(split.yes + split.no): (order, split) for order, split in enumerate(splits, 1)}
    pending: list[tuple[Cluster, str, str]] = [(splits[0].yes + splits[0].no, "", "")]
    while pending:
        members, indent, answer = pending.pop()
        if frozenset(members) not in by_members:
            yield f"{indent}{answer}{' '.join(members)}"
            continue
        order, split = by_members[frozenset(members)]
        rule = f"{split.rule.group} {{{' '.join(split.rule.phonemes)}}}".strip()
        yield f"{indent}{answer}[{order}] {rule}? gain {split.gain:.4f}"
        pending += [(split.no, indent + "  ", "no: "), (split.yes, indent + "  ", "yes: ")]


def write_phoneme_set(
    path: Path, phoneme_set: PhonemeSet, splits: Sequence[Split] = (), homophones: Sequence[Homophones] = ()
) -> None:
    width = max(map(len, phoneme_set.clusters))
    lines = [f"l2asr phoneme set, format {FORMAT_VERSION}", ""]
    if phoneme_set.vowels:
        lines += [f"# These mark the syllables, and so which consonants are {CODA}."]
        lines += [f"vowels {' '.join(sorted(phoneme_set.vowels))}", ""]
    lines += [f"# {len(phoneme_set)} phones, each with the phonemes that it stands for."]
    lines += [f"{name:{width}} = {' '.join(members)}" for name, members in phoneme_set.clusters.items()]
    if splits:
        lines += ["", "# The tree: [order of the split] rule? gain in nats a frame"]
        lines += [f"#   {line}" for line in _tree_lines(splits)]
        if len(splits) >= len(phoneme_set):
            lines += [f"# Its {len(splits) + 1} leaves were then merged into the {len(phoneme_set)} above."]
    lines += ["", f"# Groups of homophones that this set creates: {len(homophones)}"]
    lines += [f"#   {' '.join(group.words)}  /{' '.join(group.phones)}/" for group in homophones]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="")


def _check_first_line(path: Path, lines: Sequence[tuple[int, list[str]]]) -> None:
    found = _FIRST_LINE.fullmatch(" ".join(lines[0][1])) if lines else None
    if not found:
        remedy = f"Start it with the line `l2asr phoneme set, format {FORMAT_VERSION}`"
        raise file_error(path, lines[0][0] if lines else None, "this is not a phoneme set", remedy)
    if int(found[1]) > FORMAT_VERSION:
        problem = f"its format is version {found[1]}, and this l2asr reads up to {FORMAT_VERSION}"
        raise file_error(path, lines[0][0], problem, "Upgrade l2asr")


def _cluster(path: Path, number: int, fields: list[str]) -> tuple[str, list[str]]:
    if fields[1:2] == ["="]:  # tried first, since a phone's own name may hold an equals sign
        name, members = fields[0], fields[2:]
    else:
        name, _, listed = " ".join(fields).partition("=")
        name, members = name.strip(), listed.split()
    if not members:
        raise file_error(path, number, f"cannot read {' '.join(fields)[:60]!r}", _LAYOUT)
    if not is_phone_symbol(name):
        remedy = "Choose a name without spaces that does not end in _B, _E, _I or _S"
        raise file_error(path, number, f"Kaldi cannot use {name!r} as a phone", remedy)
    if any(len(member) > 1 and "," in member for member in members):
        raise file_error(path, number, "there is a comma among the phonemes", "Part them with spaces")
    return name, members


def read_phoneme_set(path: Path, encoding: str = "auto") -> PhonemeSet:
    texts = ((number, re.sub(r"(^|\s)#.*", "", line)) for number, line in read_lines(path, encoding))
    lines = [(number, unicodedata.normalize("NFC", text).split()) for number, text in texts if text.strip()]
    _check_first_line(path, lines)
    vowels: list[str] = []
    clusters: dict[str, list[str]] = {}
    listed_on: dict[str, int] = {}
    for number, fields in lines[1:]:
        if fields[0].lower() == "vowels" and "=" not in fields:
            vowels += fields[1:]
            continue
        name, members = _cluster(path, number, fields)
        if name in clusters:
            raise file_error(path, number, f"the name {name} is used above", "Give each phone one line")
        for member in members:
            if member in listed_on:
                problem = f"{member} is also listed on line {listed_on[member]}"
                raise file_error(path, number, problem, "List each phoneme once")
            listed_on[member] = number
        clusters[name] = members
    if not clusters:
        raise file_error(path, None, "the set has no phones", _LAYOUT)
    if not vowels and (marked := [member for member in listed_on if member.endswith(CODA)]):
        problem = f"{marked[0]} has a position, but no vowels are listed to find the syllables by"
        raise file_error(path, listed_on[marked[0]], problem, "Add a line such as `vowels AA AE AH ...`")
    return PhonemeSet(clusters, vowels)
