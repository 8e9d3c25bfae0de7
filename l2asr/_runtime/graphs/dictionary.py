"""What a lang/ directory is made from: pronunciations, and which phones are silence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from l2asr._formats.versioned import read_json, write_json


class Pronunciation(NamedTuple):
    word: str
    phones: tuple[str, ...]
    probability: float = 1.0
    silence_after: float = 0.5


@dataclass(frozen=True)
class Dictionary:
    pronunciations: list[Pronunciation]
    speech_phones: list[str]
    silence_phones: list[str] = field(default_factory=lambda: ["SIL", "SPN"])
    optional_silence: str = "SIL"
    unknown_word: str = "<UNK>"
    silence_at_start: float = 0.5
    position_dependent: bool = True
    silence_states: int = 5
    # In a lexicon of several phoneme sets: each form's plain word, and its set (None if all share it).
    forms: Mapping[str, tuple[str, str | None]] = field(default_factory=dict)
    # The speech phones that are variants of a phoneme, with that phoneme. They share its tree roots and are
    # all alike as neighbours; unless they are tied, the tree may ask which of them the central phone is.
    variants: Mapping[str, str] = field(default_factory=dict)
    tied_variants: bool = False

    def rewritten(self, rewrite: Callable[[tuple[str, ...]], tuple[str, ...]]) -> "Dictionary":
        """With other phones. A word's pronunciations that become the same are kept once, at the best one's cost."""
        merged: dict[tuple[str, tuple[str, ...]], Pronunciation] = {}
        for entry in self.pronunciations:
            new = entry._replace(phones=rewrite(entry.phones))
            if new.probability > merged.setdefault((new.word, new.phones), new).probability:
                merged[new.word, new.phones] = new
        phones = {phone for _, phones in merged for phone in phones} - set(self.silence_phones)
        return replace(self, pronunciations=list(merged.values()), speech_phones=sorted(phones))

    def write(self, path: Path) -> None:
        entries = [[word, " ".join(phones), *numbers] for word, phones, *numbers in self.pronunciations]
        fields = vars(self) | {"pronunciations": entries}
        if not self.variants:
            del fields["variants"], fields["tied_variants"]
        write_json(path, "dictionary", fields)

    @classmethod
    def read(cls, path: Path) -> "Dictionary":
        fields = read_json(path, "dictionary")
        fields["pronunciations"] = [
            Pronunciation(word, tuple(phones.split(" ")), *numbers)
            for word, phones, *numbers in fields["pronunciations"]
        ]
        fields["forms"] = {form: tuple(origin) for form, origin in fields["forms"].items()}
        return cls(**fields)


def read_dict_dir(directory: Path, silence_probability: float = 0.5, **options: Any) -> Dictionary:
    """A Kaldi dict directory."""
    from l2asr._formats.lexicon import read_lexicon

    def phones(name: str) -> list[str]:
        return (directory / f"{name}.txt").read_text(encoding="utf-8").split()

    with_probabilities = directory / "lexiconp.txt"
    entries = read_lexicon(with_probabilities if with_probabilities.is_file() else directory / "lexicon.txt")
    return Dictionary(
        [Pronunciation(word, spoken, probability, silence_probability) for word, spoken, probability in entries],
        phones("nonsilence_phones"),
        phones("silence_phones"),
        phones("optional_silence")[0],
        silence_at_start=silence_probability,
        **options,
    )
