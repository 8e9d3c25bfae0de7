#!/usr/bin/env python3
"""Adds the words of other data directories to a lang directory. The phone table stays as it is.

lang: the lang directory to start from
out: gets the new lang directory
data: a data directory whose words are added

example: steps/extend_lang.py --data data/native/train --data data/native/test --lang data/lang
    --out data/lang_native
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, lang: Path, *, data: tuple[Path, ...] = ()) -> None:
    from dataclasses import replace

    from l2asr._formats.lexicon import Entry
    from l2asr._formats.tables import read_transcripts
    from l2asr._recipe.graphs.lang import write_lang
    from l2asr._runtime.graphs.dictionary import Pronunciation
    from l2asr._runtime.graphs.lexicon import load_lang
    from l2asr._runtime.text.pronounce import pronounce

    dictionary = load_lang(lang).dictionary
    known = [Entry(*entry[:3]) for entry in dictionary.pronunciations]
    words = {word for folder in data for text in read_transcripts(folder / "text").values() for word in text}
    found = pronounce(sorted(words - {entry.word for entry in known}), known)
    usable = [entry for entry in found if set(entry.phones) <= set(dictionary.speech_phones)]
    added = [Pronunciation(*entry, dictionary.silence_at_start) for entry in usable]
    step.tell(f"{len({entry.word for entry in added})} words added")
    write_lang(step.dir, replace(dictionary, pronunciations=dictionary.pronunciations + added))


if __name__ == "__main__":
    run_step(__doc__, build)
