"""What went wrong in a word, put so that a learner can follow it."""

from collections.abc import Callable

from l2asr._runtime.diagnosis.phones import plain
from l2asr._runtime.results.assessment import AddedSound, AssessedPhone, AssessedWord
from l2asr._runtime.scorer.scorer import LEFT_OUT

_WEAK_WORD_SCORE = 7
_ORDINALS = "first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth"
# For the phones whose names do not tell their sound.
KEY_WORDS = {
    "AA": "father", "AE": "cat", "AH": "cup", "AO": "law", "AW": "now", "AY": "my", "EH": "bed", "ER": "bird",
    "EY": "day", "IH": "sit", "IY": "see", "OW": "go", "OY": "boy", "UH": "book", "UW": "too", "AH0": "about",
    "DH": "this", "HH": "hat", "JH": "job", "NG": "sing", "TH": "thin", "ZH": "vision",
}  # fmt: skip

Naming = Callable[[str], str]  # how a phone is written


def is_weak(word: AssessedWord) -> bool:
    return word.said and (word.score < _WEAK_WORD_SCORE or word.error == "mispronounced")


def marked_phone(sound: AssessedPhone | AddedSound) -> str:
    """The dictionary has one name for the vowels of "cup" and "about"."""
    return "AH0" if sound.ipa == "ə" else sound.phone


def _keys(named: Naming, *phones: str) -> str:
    keys = [f"{named(phone)} as in {KEY_WORDS[phone]}" for phone in phones if phone in KEY_WORDS]
    return f" ({', '.join(keys)})" if keys else ""


def sound_remark(phone: str, heard: str, named: Naming = plain) -> str:
    """Of a phone that was wrong."""
    if heard in (LEFT_OUT, plain(phone)):
        return f"{named(phone)} was {'left out' if heard == LEFT_OUT else 'not clear'}{_keys(named, phone)}"
    return f"{named(phone)} sounded like {named(heard)}{_keys(named, phone, heard)}"


def _added_remark(word: AssessedWord, added: AddedSound, named: Naming) -> str:
    if 0 < added.position < len(word.phones):
        before, after = (named(marked_phone(phone)) for phone in word.phones[added.position - 1 : added.position + 1])
        place = f"between {before} and {after}"
    else:
        place = "at the end" if added.position else "at the start"
    return f"{named(marked_phone(added))} was added {place}{_keys(named, marked_phone(added))}"


def stressed_syllables(word: AssessedWord) -> tuple[list[int], list[int]]:
    """Where the main stress was due, and where it was heard. They count from 1."""
    numbered = list(enumerate(word.syllables, 1))
    due = [number for number, syllable in numbered if syllable.stress_due]
    return due, [number for number, syllable in numbered if syllable.stress_heard]


def ordinals(numbers: list[int]) -> str:
    return " and ".join(_ORDINALS[number - 1] if number <= len(_ORDINALS) else f"{number}th" for number in numbers)


def _stress_remarks(word: AssessedWord) -> list[str]:
    due, heard = stressed_syllables(word)
    if due == heard or not due:
        return []
    return [f"stress the {ordinals(due)} syllable" + (f", not the {ordinals(heard)}" if heard else "")]


def remarks(word: AssessedWord, named: Naming = plain) -> str:
    """The sounds in the order in which they come, and then the stress. It is empty for a word with no error."""
    if not word.said:
        return "not said"
    placed = [(added.position, _added_remark(word, added, named)) for added in word.added]
    placed += [
        (position, sound_remark(marked_phone(phone), phone.heard, named))
        for position, phone in enumerate(word.phones)
        if phone.wrong or phone.heard != phone.phone
    ]
    return "; ".join([*(remark for _, remark in sorted(placed, key=lambda pair: pair[0])), *_stress_remarks(word)])
