"""Recordings with known errors, on which the diagnoser is calibrated and measured."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from l2asr._formats.audio import Sound
from l2asr._recipe.corpus.ratings import Rating
from l2asr._recipe.diagnosis.changed_phones import usual_phones, with_moved_stress
from l2asr._recipe.diagnosis.labelling import RATE
from l2asr._recipe.diagnosis.minimal_pairs import TAUGHT_CONTRASTS, Contrasts, MinimalPairs
from l2asr._recipe.diagnosis.piper import PiperVoice, is_said_as_asked
from l2asr._runtime.diagnosis.native_variants import LEFT_OUT, WEAK_WORDS
from l2asr._runtime.diagnosis.phones import is_vowel, plain
from l2asr._runtime.diagnosis.silent_letters import silent_letters
from l2asr._runtime.inputs.readings import Reading, find_readings
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.scorer.scales import BEST_PHONE_SCORE
from l2asr._runtime.text.right_pronunciations import right_pronunciations

WRONG_SOUND, ADDED_SOUND, WRONG_STRESS = "wrong sound", "added sound", "wrong stress"
SILENT_LETTER = "silent letter"
_ADDED_VOWELS = "UW0", "OW0", "AH0", "IH0"
_ONE_WORD_SHARE = 0.3


class KnownError(NamedTuple):
    kind: str
    word: int
    slot: int = 0  # of the word's usual pronunciation
    heard: str = ""


class Trial(NamedTuple):
    words: list[str]
    right: list[int]  # the words that are known to be right
    error: KnownError | None = None


class Trials(NamedTuple):
    """Of one recording."""

    source: Source
    trials: list[Trial]


def changed_text_trials(
    readings: Sequence[Reading], ratings: Mapping[str, Rating], pairs: MinimalPairs, contrasts: Contrasts
) -> Iterator[Trials]:
    """The true text, and then one for each perfect word that has a partner. With no ratings, all words are perfect."""
    rng = np.random.default_rng(0)
    for source, text in readings:
        words = text.split()
        is_perfect = (
            [min(word.phone_scores) == BEST_PHONE_SCORE for word in ratings[source.id].words]
            if ratings
            else [bool(right_pronunciations(word)) for word in words]
        )
        trials = [Trial(words, np.flatnonzero(is_perfect).tolist())]
        for at, partner in pairs.changed_texts(words, is_perfect, contrasts, rng):
            error = KnownError(WRONG_SOUND if partner.slot % 2 else ADDED_SOUND, at, partner.slot, partner.heard)
            trials.append(Trial([*words[:at], partner.word, *words[at + 1 :]], [], error))
        yield Trials(source, trials)


def _made_error(
    kind: str, word: str, pairs: MinimalPairs, rng: np.random.Generator
) -> tuple[list[str], int, str] | None:
    """The phones to say, the slot, and what is heard in it. None if the word does not lend itself to that kind."""
    phones = list(right_pronunciations(word)[0])
    if kind == WRONG_STRESS:
        moved = with_moved_stress(phones, rng, same_vowels=True)
        return (moved, 0, "") if moved != phones and len(right_pronunciations(word)) == 1 else None
    if kind == SILENT_LETTER:
        sounded = [([*phones[:at], sound, *phones[at:]], 2 * at, sound) for at, sound in silent_letters(word, phones)]
        return sounded[0] if sounded else None
    if kind == ADDED_SOUND:
        places = [at for at in range(1, len(phones) + 1) if not any(map(is_vowel, phones[at - 1 : at + 1]))]
        if not (places := [at for at in places if phones[at - 1] not in ("R", "NG")]):
            return None
        at, vowel = int(rng.choice(places)), str(rng.choice(_ADDED_VOWELS))
        return [*phones[:at], vowel, *phones[at:]], 2 * at, plain(vowel)
    if not (partners := pairs.partners(word, TAUGHT_CONTRASTS)):
        return None
    at = (partner := partners[rng.integers(len(partners))]).slot // 2
    phones[at] = partner.due + phones[at][len(plain(phones[at])) :]
    return (phones, partner.slot, partner.due) if is_said_as_asked(phones, at) else None


def spoken_trials(voice_file: Path, sentences: Sequence[Sequence[str]], pairs: MinimalPairs) -> Iterator[Trials]:
    """A synthetic voice says each sentence, or one word of it. Most have one error."""
    voice, rng = PiperVoice(voice_file, 0), np.random.default_rng(0)
    for number, sentence in enumerate(sentences):
        kind = (WRONG_SOUND, WRONG_SOUND, ADDED_SOUND, WRONG_STRESS, "")[number % 5]
        if number % 2 and any(_made_error(SILENT_LETTER, word, pairs, rng) for word in set(sentence) - WEAK_WORDS):
            kind = SILENT_LETTER
        errors = [
            (at, made)
            for at, word in enumerate(sentence)
            if word not in WEAK_WORDS and (made := _made_error(kind or WRONG_SOUND, word, pairs, rng))
        ]
        if not errors:
            continue
        (at, (phones, slot, heard)), words = errors[rng.integers(len(errors))], list(sentence)
        if rng.random() < _ONE_WORD_SHARE:
            words, at = [words[at]], 0
        said = [phones if kind and place == at else usual_phones(word) for place, word in enumerate(words)]
        sound = Sound(voice.say(said, RATE, rng.uniform(1, 1.25)).astype(np.float32), RATE, False)
        right = [place for place in range(len(words)) if place != at or not kind]
        trial = Trial(words, right, KnownError(kind, at, slot, heard) if kind else None)
        yield Trials(Source(f"{voice_file.stem}-{number}", voice_file.stem, sound), [trial])


Annotation = list[tuple[str, str]]  # place by place: the phone that was due, and the one that was heard


def _read_annotations(path: Path) -> dict[str, Annotation]:
    """By recording, from a table of L2-ARCTIC's speaker, utterance, canonical and perceived. `sil` is for nothing."""

    def phone(name: str) -> str:
        return {"SIL": LEFT_OUT, "AX": "AH"}.get(name := re.sub(r"[^A-Z]", "", name.upper()), name)

    with path.open(encoding="utf-8", newline="") as stream:
        return {
            f"{row['speaker']}-{row['utterance']}": [
                (phone(due), phone(heard))
                for due, heard in zip(row["canonical"].split(), row["perceived"].split(), strict=True)
                if (due, heard) != ("sil", "sil")
            ]
            for row in csv.DictReader(stream, delimiter="\t")
        }


def annotated_readings(corpus: Path) -> list[tuple[Reading, Annotation]]:
    """Those of L2-ARCTIC's recordings that its phones.tsv lists."""
    listed = _read_annotations(corpus / "phones.tsv")
    return [(one, listed[one.source.id]) for one in find_readings(corpus, None) if one.source.id in listed]


def counterparts(theirs: Sequence[str], ours: Sequence[str]) -> list[int | None]:
    """For each phone of the labels' pronunciation, its place in ours, if that has one."""
    return [
        None if edit.tag == "delete" else edit.dest_start + offset
        for edit in Levenshtein.opcodes(theirs, ours)
        for offset in range(edit.src_end - edit.src_start)
    ]
