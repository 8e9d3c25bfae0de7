#!/usr/bin/env python3
"""Prepares L2-ARCTIC: <SPEAKER>/wav/arctic_a0001.wav, with <SPEAKER>/transcript/arctic_a0001.txt.

All its speakers read the same sentences. So that the `open` language model has seen no dev or test
sentence, each set keeps only its own share of the sentences, as well as its own speakers.
corpus.l2arctic_split says which speakers those are.

corpus_dir: the folder with a subfolder for each speaker
out: gets the prepared corpus, with a data directory for each set

example: local/l2arctic.py --set corpus.l2arctic_languages=korean ~/l2arctic data/local/corpus
"""

import re
from dataclasses import replace
from pathlib import Path

from l2asr._errors import file_error
from l2asr._problems import Problems
from l2asr._recipe.workflow.step import Step, run_step
from l2asr._runtime.inputs.utterance import SETS, InputOptions, Utterance

SPEAKERS = {
    "arabic": ("ABA", "SKA", "YBAA", "ZHAA"),
    "hindi": ("ASI", "RRBI", "SVBI", "TNI"),
    "korean": ("HJK", "HKK", "YDCK", "YKWK"),
    "mandarin": ("BWC", "LXC", "NCC", "TXHC"),
    "spanish": ("EBVS", "ERMS", "MBMPS", "NJS"),
    "vietnamese": ("HQTV", "PNV", "THV", "TLV"),
}
SENTENCE_SETS = ("train", "train", "train", "dev", "test")
# The usual split, with a speaker of each mother tongue in dev and in test.
USUAL_SETS = dict.fromkeys(("MBMPS", "NCC", "SVBI", "THV", "YBAA", "YDCK"), "dev")
USUAL_SETS |= dict.fromkeys(("NJS", "TLV", "TNI", "TXHC", "YKWK", "ZHAA"), "test")


def split_by_speaker(utterances: list[Utterance], usual: bool, problems: Problems) -> list[Utterance]:
    from l2asr._recipe.corpus.split import complete_split

    named = [replace(u, split=USUAL_SETS.get(u.speaker, "train")) for u in utterances]
    missing = [name for name in SETS if all(u.split != name for u in named)]
    if usual and not missing:
        problems.notes.append("the split is the usual one, with a speaker of each mother tongue in dev and in test")
        return named
    if usual:
        problems.notes.append(f"the usual split cannot be made, since its {' and '.join(missing)} speakers are absent")
    return complete_split(utterances, problems)


def build(step: Step, corpus_dir: Path) -> None:
    from l2asr._recipe.corpus.corpus import Corpus, prompts_of, write_corpus
    from l2asr._recipe.corpus.custom import find_lexicon
    from l2asr._runtime.inputs.folder import read_folder
    from l2asr._runtime.text.normalise import normalise

    wanted = step.settings["corpus.l2arctic_languages"]
    unwanted = {speaker for language, names in SPEAKERS.items() if language not in wanted for speaker in names}
    folders = {path.parent.parent for path in corpus_dir.glob("*/transcript/arctic_*.txt")}
    folders = {folder for folder in folders if (folder / "wav").is_dir() and folder.name not in unwanted}
    if not folders:
        problem = f"looked for <SPEAKER>/wav/ and <SPEAKER>/transcript/arctic_*.txt of {', '.join(wanted)} speakers"
        raise file_error(corpus_dir, None, problem, "Unzip each speaker's archive into this folder")

    problems, options = Problems(), step.settings.fill(InputOptions, "input")
    utterances = [
        utterance
        for folder in sorted(folders)
        for utterance in read_folder(folder, options, problems, only=("wav", "transcript"))
    ]
    # A sentence goes by its name; one that recurs under a second name follows the first.
    names = {u.id: re.sub(r".*arctic_", "", u.id) for u in utterances}
    way = step.settings["corpus.l2arctic_split"]
    turns = SETS if way == "sentences" else SENTENCE_SETS
    sets = {name: turns[i % len(turns)] for i, name in enumerate(sorted(set(names.values())))}
    by_text: dict[tuple[str, ...], str] = {}
    for utterance in sorted(utterances, key=lambda utterance: names[utterance.id]):
        by_text.setdefault(tuple(normalise(utterance.text)), sets[names[utterance.id]])
    set_of = {u.id: by_text[tuple(normalise(u.text))] for u in utterances}
    if way == "sentences":
        kept = [replace(u, split=set_of[u.id]) for u in utterances]
    else:
        kept = [u for u in split_by_speaker(utterances, way == "usual", problems) if u.split == set_of[u.id]]
    problems.notes.append(f"the sets share no sentence, which keeps {len(kept)} of {len(utterances)} utterances")
    corpus = Corpus("l2arctic", corpus_dir, kept, find_lexicon(corpus_dir), prompts=prompts_of(utterances))
    write_corpus(step, corpus, problems)


if __name__ == "__main__":
    run_step(__doc__, build)
