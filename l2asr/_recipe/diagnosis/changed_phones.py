"""Sentences for synthetic voices, with so many changed phones that a network cannot guess a phone from its word."""

from collections.abc import Sequence

import numpy as np

from l2asr._runtime.diagnosis.native_variants import WEAK_WORDS
from l2asr._runtime.diagnosis.phones import NOTHING, NUMBER, PHONES, VOWELS, distances, is_vowel, plain
from l2asr._runtime.diagnosis.usual_errors import read_usual_errors
from l2asr._runtime.text.cmudict import stressed_pronunciations

_USUAL_ERROR_SHARE = 0.15  # of the phones that learners often get wrong
_CHANGED_SHARES = 0.03, 0.25  # of a sentence's other phones
_DROPPED, _ADDED = 0.12, 0.2  # of the changes
_OPENED_SHARE = 0.15  # of the words
_MOVED_STRESS_SHARE = 0.4
_ADDED_VOWELS = "AH0", "AH0", "IH0", "UH0", "UW0", "UW0", "OW0", "IY0", "EH0"
_FULL_VOWELS = "AH", "AH", "AA", "AE", "EH", "OW", "IH"


def usual_phones(word: str) -> list[str]:
    """As in running speech, where CMUdict's stress on a word such as IN would sound emphatic."""
    phones = stressed_pronunciations(word)[0]
    return [phone.replace("1", "0") for phone in phones] if word in WEAK_WORDS else list(phones)


def similar_phone(phone: str, rng: np.random.Generator) -> str:
    """Another phone, most often a near one. A vowel stays a vowel, and keeps its stress."""
    odds = np.exp(-1.2 * distances()[NUMBER[plain(phone)]])
    odds *= [other != plain(phone) and (other in VOWELS) == is_vowel(phone) for other in PHONES]
    return PHONES[rng.choice(len(PHONES), p=odds / odds.sum())] + phone[len(plain(phone)) :]


def with_moved_stress(phones: Sequence[str], rng: np.random.Generator, same_vowels: bool = False) -> list[str]:
    """The main stress goes to another vowel. Unless the vowels stay the same, a schwa may become a full vowel."""
    moved, others = list(phones), [at for at, phone in enumerate(phones) if phone[-1] in "02"]
    if others and any(phone[-1] == "1" for phone in phones):
        moved = [phone.replace("1", "0" if rng.random() < 0.7 else "2") for phone in phones]
        at = others[rng.integers(len(others))]
        moved[at] = (rng.choice(_FULL_VOWELS) if phones[at] == "AH0" and not same_vowels else plain(phones[at])) + "1"
    return moved


def _with_open_syllables(phones: Sequence[str], rng: np.random.Generator) -> list[str]:
    """As from a mother tongue in which a vowel follows nearly every consonant: SCHOOL becomes "sukuuru"."""
    opened = []
    for phone, after in zip(phones, [*phones[1:], ""], strict=True):
        is_closing = not is_vowel(phone) and not is_vowel(after) and phone not in ("N", "NG", "R")
        opened += [phone, str(rng.choice(_ADDED_VOWELS))] if is_closing and rng.random() < 0.8 else [phone]
    return opened


def changed_sentence(words: Sequence[str], rng: np.random.Generator) -> list[list[str]]:
    """CMUdict must have the words."""
    share, sentence = rng.uniform(*_CHANGED_SHARES), []
    for word in words:
        usual, phones = usual_phones(word), list[str]()
        for phone in with_moved_stress(usual, rng) if rng.random() < _MOVED_STRESS_SHARE else usual:
            change = rng.random() / share
            usual_errors = [error.heard for error in read_usual_errors() if error.phone == plain(phone)]
            if usual_errors and rng.random() < _USUAL_ERROR_SHARE:
                heard = str(rng.choice(usual_errors))
                phones += [heard + phone[len(plain(phone)) :]] * (heard != PHONES[NOTHING])
            elif change >= 1:
                phones.append(phone)
            elif change < _DROPPED:
                phones += [phone] * is_vowel(phone)
            elif change < _DROPPED + _ADDED:
                is_consonant = is_vowel(phone) or rng.random() < 0.25
                phones += [phone, similar_phone("D", rng) if is_consonant else str(rng.choice(_ADDED_VOWELS))]
            else:
                phones.append(similar_phone(phone, rng))
        phones = _with_open_syllables(phones, rng) if phones and rng.random() < _OPENED_SHARE else phones
        single = [phone for at, phone in enumerate(phones) if not at or plain(phone) != plain(phones[at - 1])]
        sentence.append(single or usual)
    return sentence
