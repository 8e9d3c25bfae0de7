"""Chooses the vocabulary and its pronunciations. Unless a setting names the prompts, dev and test have no say."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from l2asr._formats.arpa import read_arpa
from l2asr._formats.lexicon import Entry, read_lexicon, write_lexicon
from l2asr._formats.tables import read_transcripts
from l2asr._formats.text import read_lines, read_prose
from l2asr._formats.versioned import read_json
from l2asr._problems import Problems, some
from l2asr._runtime.text.cmudict import cmudict_entries
from l2asr._runtime.text.normalise import UNKNOWN_WORD, normalise
from l2asr._runtime.text.phones import (
    SILENCE,
    SPOKEN_NOISE,
    is_arpabet,
    normalise_words,
    phones_of,
    read_speech_entries,
    remove_stress,
    stray_phones,
    without_stress,
)
from l2asr._runtime.text.pronounce import Pronouncer
from l2asr._settings import Settings

if TYPE_CHECKING:
    from l2asr._recipe.workflow.step import Step

_LARGEST_WHOLE_LEXICON = 20_000
_USER_FILES = ("lexicon.corrections_file", "lexicon.words_file", "lm.extra_text_file", "lm.arpa_file")


@dataclass
class ChosenWords:
    entries: list[Entry]
    added: list[Entry]  # those that the user should review
    unpronounceable: list[str]


def make_dictionary(
    given: list[Entry], text: list[str], english: bool, settings: Settings, problems: Problems
) -> ChosenWords:
    """`text` is the running words that must be covered; with no `given` entries, CMUdict serves."""
    encoding, reduced = settings["input.encoding"], settings["lexicon.reduced_vowels"]
    needed = set(text) - {UNKNOWN_WORD}
    if path := settings.path("lexicon.words_file"):
        with problems.collecting():
            needed |= {word for _, line in read_lines(path, encoding) for word in normalise(line, english)}
    lexicon = remove_stress(given, reduced)
    corrections = _corrections(lexicon, english, settings, problems)
    corrected = {entry.word for entry in corrections}
    words = {entry.word for entry in lexicon}
    if not given and not _seems_english(text, corrected, problems):
        return ChosenWords([], [], [])
    missing = sorted(needed - words - corrected - {UNKNOWN_WORD})
    found = Pronouncer(lexicon, reduced, new_phones=True).propose(missing)
    choice = settings["lexicon.vocabulary"]
    if choice == "whole":
        lexicon = lexicon or cmudict_entries(reduced)
    elif not given:
        lexicon = cmudict_entries(reduced, _words_of_other_models(english, settings, problems))
    elif choice in ("text", "prompts") or len(words) > _LARGEST_WHOLE_LEXICON:
        needed |= _words_of_other_models(english, settings, problems)
        lexicon = [entry for entry in lexicon if entry.word in needed]
        if choice == "auto":
            problems.notes.append(
                f"of the lexicon's {len(words):,} words only those of the training text are kept, for "
                "speed; --set lexicon.vocabulary=whole keeps all"
            )
    entries = {e for e in (*lexicon, *found.looked_up, *found.guessed) if e.word not in corrected}
    added = sorted(found.guessed + (found.looked_up if given else []))
    return ChosenWords(sorted(entries | set(corrections)), added, found.unpronounceable)


def _corrections(lexicon: list[Entry], english: bool, settings: Settings, problems: Problems) -> list[Entry]:
    path = settings.path("lexicon.corrections_file")
    if path is None:
        return []
    entries = normalise_words(read_speech_entries(path, settings["input.encoding"], problems), english)
    english_phones = is_arpabet(phones_of(lexicon))
    if english_phones:
        reduced = settings["lexicon.reduced_vowels"]
        entries = [e._replace(phones=tuple(without_stress(p, reduced) for p in e.phones)) for e in entries]
    new = phones_of(entries) - phones_of(lexicon)
    if strays := sorted(stray_phones(new) if english_phones else new):
        problems.error(path, None, f"the lexicon lacks the phones {some(strays)}", "Use only its phones")
    return entries


def _words_of_other_models(english: bool, settings: Settings, problems: Problems) -> set[str]:
    """The likeliest words of the user's own language model and of their extra text for it."""
    encoding, words = settings["input.encoding"], set()
    with problems.collecting():
        if path := settings.path("lm.extra_text_file"):
            counts = Counter(word for line in read_prose(path, encoding) for word in normalise(line, english))
            words |= {word for word, _ in counts.most_common(_LARGEST_WHOLE_LEXICON)}
        if path := settings.path("lm.arpa_file"):
            ngrams = read_arpa(path, encoding).ngrams
            ranked = sorted((-scores[0], ngram[0]) for ngram, scores in ngrams.items() if len(ngram) == 1)
            words |= {word for _, form in ranked[:_LARGEST_WHOLE_LEXICON] for word in normalise(form, english)}
    return words


def _seems_english(text: list[str], corrected: set[str], problems: Problems) -> bool:
    unknown = set(text) - corrected - {entry.word for entry in cmudict_entries(words=text)}
    if 2 * sum(word in unknown for word in text) <= len(text):
        return True
    problems.errors.append(
        f"CMUdict lacks most words of the transcripts ({some(sorted(unknown), 4)}), so they do not seem "
        "to be English. Put a lexicon.txt for their language in the corpus directory."
    )
    return False


def describe_coverage(name: str, text: list[str], vocabulary: set[str]) -> str:
    unknown = sum(word not in vocabulary for word in text)
    return f"{name}: {unknown} of {len(text)} words ({unknown / max(len(text), 1):.1%}) are out of vocabulary"


def _running_words(path: Path) -> list[str]:
    return [word for words in read_transcripts(path).values() for word in words] if path.is_file() else []


def prepare_dict(step: "Step", corpus: Path) -> None:
    facts = read_json(corpus / "corpus.json", "corpus")
    settings = step.settings
    if not facts.get("target_language", True):
        overrides = dict.fromkeys(_USER_FILES, "") | {"lexicon.vocabulary": "auto", "lm.condition": "open"}
        settings = settings.replaced(overrides)
    text = _running_words(corpus / "train" / "text") + _running_words(corpus / "lm" / "text")
    if "prompts" in (settings["lm.condition"], settings["lexicon.vocabulary"]):
        text += [word for _, line in read_lines(corpus / "prompts.txt") for word in line.split()]
    given = read_lexicon(corpus / "lexicon.txt") if (corpus / "lexicon.txt").is_file() else []
    problems = Problems()
    dictionary = make_dictionary(given, text, facts.get("english", True), settings, problems)
    problems.settle(step)
    for name in _USER_FILES:
        if name in step.settings.used and (path := settings.path(name)):
            step.also_read(path)
    _write_dict_dir(step.dir, dictionary)

    vocabulary = {entry.word for entry in dictionary.entries}
    step.tell(f"{len(vocabulary)} words, {len(phones_of(dictionary.entries))} phonemes")
    if added := sorted({entry.word for entry in dictionary.added}):
        review = step.out.absolute() / "missing_words.txt"
        step.tell(f"{len(added)} missing words were given pronunciations ({some(added, 4)}); review {review}")
    if dictionary.unpronounceable:
        words = some(dictionary.unpronounceable, 4)
        step.tell(f"warning: words with letters that the lexicon never uses count as {UNKNOWN_WORD}: {words}")
    for name in ("dev", "test"):
        if held_out := _running_words(corpus / name / "text"):
            step.tell(describe_coverage(name, held_out, vocabulary))


def _write_dict_dir(folder: Path, dictionary: ChosenWords) -> None:
    entries = [Entry(UNKNOWN_WORD, (SPOKEN_NOISE,)), *dictionary.entries]
    write_lexicon(folder / "lexicon.txt", entries)
    write_lexicon(folder / "lexiconp.txt", entries, probabilities=True)
    # The comment lines keep the list a valid lexicon, which can be corrected and given back.
    review = [f"{word} {' '.join(phones)}" for word, phones, _ in dictionary.added]
    review += [f";;; {word} has no pronunciation" for word in dictionary.unpronounceable]
    for name, lines in {
        "nonsilence_phones.txt": sorted(phones_of(dictionary.entries)),
        "silence_phones.txt": [SILENCE, SPOKEN_NOISE],
        "optional_silence.txt": [SILENCE],
        "missing_words.txt": review,
    }.items():
        (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
