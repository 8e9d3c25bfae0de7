"""English sounds as a learner or a teacher is told of them: by an example word, and with a tip."""

import functools
from typing import NamedTuple

from l2asr._runtime.diagnosis.phones import is_vowel, plain
from l2asr._runtime.results.remarks import KEY_WORDS
from l2asr._runtime.scorer.scorer import LEFT_OUT
from l2asr._runtime.text.ipa import phone_ipa
from l2asr._runtime.text.right_pronunciations import right_pronunciations
from l2asr._tutor.letters import letter_spans
from l2asr._tutor.tables import table_rows

WEAK_VOWEL = "AH0"  # of "about". Plain AH is the vowel of "cup".
# A habit is written as what was due, ">", and what was said. Which vowel a learner adds does not matter.
ADDED_VOWEL = f"{LEFT_OUT}>vowel"
ADDED_VOWEL_NAME = "an added vowel"
ADDED_VOWEL_TIP = "Say the consonant alone, short and light, with no vowel before or after it."


class _Sound(NamedTuple):
    examples: list[str]
    tip: str


@functools.cache
def _sounds() -> dict[str, _Sound]:
    return {
        phone: _Sound(f"{KEY_WORDS.get(phone, '')} {examples}".split(), tip)
        for phone, examples, tip in table_rows("sounds.tsv")
    }


@functools.cache
def _confusion_tips() -> dict[tuple[str, str], str]:
    rows = table_rows("confusions.tsv")
    return {(phone, rival): tip for due, heard, tip in rows for phone in due.split() for rival in heard.split()}


def has_name(phone: str) -> bool:
    return phone in _sounds()


def _example(phone: str, words: tuple[str, ...]) -> str:
    """A word that a learner cannot yet say explains nothing, and nor does its plural."""
    examples = _sounds()[phone].examples
    others = (example for example in examples if not any(word.lower().startswith(example) for word in words))
    return next(others, examples[-1])


def sound_name(phone: str, *words: str) -> str:
    """Such as: /r/ as in “red”. The example is none of `words`. Learners' dictionaries write r for ɹ."""
    return f"/{phone_ipa(phone).replace('ɹ', 'r')}/ as in “{_example(phone, words)}”"


def sound_in_example(phone: str, *words: str) -> str:
    """Such as: the “ee” in “see”. It needs no knowledge of phonetic symbols."""
    example = _example(phone, words)
    phones = right_pronunciations(example.upper())[0]
    at = next(at for at, marked in enumerate(phones) if phone in (marked, plain(marked)))
    return f"the “{example[slice(*letter_spans(example, phones)[at])]}” in “{example}”"


def tip_for(phone: str, heard: str) -> str:
    if tip := _confusion_tips().get((phone, plain(heard))):
        return tip
    is_dropped = heard == LEFT_OUT and not is_vowel(phone)
    return "Say the word slowly, and do not skip this sound. " * is_dropped + _sounds()[phone].tip


def habit_of(phone: str, heard: str) -> str:
    """Either may be LEFT_OUT."""
    return ADDED_VOWEL if phone == LEFT_OUT and is_vowel(heard) else f"{phone}>{plain(heard)}"
