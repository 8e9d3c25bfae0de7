#!/usr/bin/env python3
"""Prepares native English speech: LibriSpeech, ERJ's American speakers, or a Kaldi data directory.

Every fifth speaker is held out as test/.

corpus_dir: the folder of a corpus in one of those layouts
out: gets the prepared corpus, with train/ and test/

example: local/native.py ~/LibriSpeech/dev-clean data/local/native
"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from l2asr._errors import file_error
from l2asr._formats.tables import read_rows
from l2asr._recipe.workflow.step import Step, run_step

if TYPE_CHECKING:
    from l2asr._runtime.inputs.utterance import Utterance


def build(step: Step, corpus_dir: Path) -> None:
    from l2asr._problems import Problems
    from l2asr._recipe.corpus.corpus import Corpus, write_corpus
    from l2asr._recipe.corpus.custom import find_lexicon
    from l2asr._recipe.corpus.erj import AMERICANS, read_erj
    from l2asr._recipe.corpus.split import hold_out
    from l2asr._runtime.inputs.kaldi_dir import is_kaldi_dir, read_kaldi_dir
    from l2asr._runtime.inputs.utterance import InputOptions

    problems, options = Problems(), step.settings.fill(InputOptions, "input")
    if is_kaldi_dir(corpus_dir):
        utterances = read_kaldi_dir(corpus_dir, options, problems)
    elif (corpus_dir / AMERICANS).is_dir():
        utterances = read_erj(corpus_dir, AMERICANS, options, problems)
    elif not (utterances := read_librispeech(corpus_dir.absolute(), options.encoding)):
        problem = f"looked for wav.scp, for ERJ's {AMERICANS}/ and for LibriSpeech's *.trans.txt, and found none"
        raise file_error(corpus_dir, None, problem, "Give a corpus in one of those layouts")
    corpus = Corpus(
        corpus_dir.absolute().name,
        corpus_dir,
        hold_out([replace(utterance, split="train") for utterance in utterances], "test", problems),
        find_lexicon(corpus_dir),
        synthetic=(corpus_dir / "SYNTHETIC").exists(),
        required_sets=("train", "test"),
    )
    write_corpus(step, corpus, problems)


def read_librispeech(root: Path, encoding: str) -> "list[Utterance]":
    from l2asr._runtime.inputs.files import is_recording, list_files
    from l2asr._runtime.inputs.utterance import Utterance

    files = list_files(root)
    audio = {path.with_suffix(""): path for path in files if is_recording(path)}
    return [
        Utterance(
            key, key.partition("-")[0], text, path, line,
            audio=str(audio.get(path.parent / key, path.parent / f"{key}.flac")),
        )
        for path in files
        if path.name.endswith(".trans.txt")
        for line, key, text in read_rows(path, encoding)
    ]  # fmt: skip


if __name__ == "__main__":
    run_step(__doc__, build)
