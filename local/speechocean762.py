#!/usr/bin/env python3
"""Prepares speechocean762 (Zhang et al. 2021), and downloads it first if no --corpus-dir is given.

Dev is every fifth training speaker. A speaker's proficiency is the mean accuracy score of their utterances.

out: gets the prepared corpus, with a data directory for each set
corpus_dir: the folder with train/, test/, resource/ and WAVE/

example: local/speechocean762.py --corpus-dir ~/speechocean762 data/local/corpus
"""

import json
from dataclasses import replace
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.tables import read_rows
from l2asr._formats.text import read_text
from l2asr._recipe.workflow.step import Step, run_step

LAYOUT = [f"{name}/{table}" for name in ("train", "test") for table in ("text", "wav.scp", "utt2spk")]
LEXICON = "resource/lexicon.txt"


def build(step: Step, *, corpus_dir: Path | None = None) -> None:
    from l2asr._problems import Problems
    from l2asr._recipe.corpus.corpus import Corpus, write_corpus
    from l2asr._recipe.corpus.download import fetch_corpus
    from l2asr._recipe.corpus.split import complete_split
    from l2asr._runtime.inputs.files import FileFinder
    from l2asr._runtime.inputs.kaldi_dir import read_kaldi_dir
    from l2asr._runtime.inputs.utterance import InputOptions

    if corpus_dir is None:
        url, size = step.settings["corpus.speechocean762_url"], step.settings["corpus.speechocean762_bytes"]
        step.tell(f"no --corpus-dir was given, so the corpus comes from {url}")
        attempts = step.settings.values["corpus.download_attempts"]  # no result depends on it
        corpus_dir = step.also_read(fetch_corpus(url, size, step.out.parent / "download", attempts))
    root = corpus_dir / "speechocean762" if (corpus_dir / "speechocean762").is_dir() else corpus_dir
    if absent := [name for name in (*LAYOUT, LEXICON) if not (root / name).is_file()]:
        problem = f"this is not speechocean762: looked for {', '.join(absent)}"
        raise file_error(root, None, problem, "Give the folder that holds train/, test/, resource/ and WAVE/")

    problems, finder = Problems(), FileFinder(root)
    options, scores = step.settings.fill(InputOptions, "input"), read_accuracies(root / "resource")
    utterances = [
        replace(utterance, split=name, proficiency=scores.get(utterance.id))
        for name in ("train", "test")
        for utterance in read_kaldi_dir(root / name, options, problems, finder)
    ]
    corpus = Corpus("speechocean762", root, complete_split(utterances, problems), root / LEXICON)
    write_corpus(step, corpus, problems)


def read_accuracies(resource: Path) -> dict[str, float]:
    official, table = resource / "scores.json", resource / "utt2score.tsv"
    try:
        if official.is_file():
            return {key: float(scores["accuracy"]) for key, scores in json.loads(read_text(official)).items()}
        if not table.is_file():
            return {}
        header, *rows = read_rows(table)
        column = header.value.lower().split().index("accuracy")
        return {row.key: float(row.value.split()[column]) for row in rows}
    except (ValueError, LookupError, TypeError, AttributeError):
        problem = "it does not give an `accuracy` for each utterance"
        raise file_error(official if official.is_file() else table, None, problem, "Restore it") from None


if __name__ == "__main__":
    run_step(__doc__, build)
