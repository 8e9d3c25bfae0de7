#!/usr/bin/env python3
"""Tries sets for a sample on real speech whose test speakers have stronger habits than its training speakers.

The conditions:
  strongest  speechocean762's strongest half of the training speakers; its weakest third of dev and of test
  natives    LibriSpeech; the same dev and test
  NJS, TXHC and YKWK  LibriSpeech; a third of that L2-ARCTIC speaker's sentences each as sample, dev and test

benchmarks/real_mismatch.py speechocean762 LibriSpeech L2-ARCTIC work/real
"""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from mismatch import SAMPLE_ROWS, forecasts_of, run_recipe

from l2asr._errors import UserError, reported_to_user
from l2asr._formats.tables import read_table, read_transcripts, write_table
from l2asr._formats.text_table import Table, as_text
from l2asr._jobs.threads import available_cores
from l2asr._paths import RECIPE_ROOT
from l2asr._recipe.reports.results import load_work_dir
from l2asr._recipe.reports.verdict import verdicts

LANGUAGES = {"NJS": "spanish", "TXHC": "mandarin", "YKWK": "korean"}
CONDITIONS = "strongest", "natives", *LANGUAGES
SYSTEMS = "thesis's criterion", *SAMPLE_ROWS
_CORPUS = Path("data/local/corpus")


def call(*arguments: object) -> str:
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise UserError(done.stderr.strip().removeprefix("error: "))
    return done.stdout


def prepare(args: argparse.Namespace) -> None:
    """Each corpus's own recipe gives its data directories and its language model."""
    sources, settings = args.folder / "sources", {"lm.condition": "prompts"}
    sources.mkdir(parents=True, exist_ok=True)
    options = ["--recipe", "speechocean762", "--corpus-dir", args.speechocean762.resolve(), "--stop-stage", 1]
    run_recipe(sources / "speechocean762", options, settings, sources / "speechocean762.log")
    for speaker, language in LANGUAGES.items():
        options = ["--recipe", "l2arctic", "--corpus-dir", args.l2arctic.resolve(), "--stop-stage", 1]
        split = {"corpus.l2arctic_split": "sentences", "corpus.l2arctic_languages": language}
        run_recipe(sources / speaker, options, settings | split, sources / f"{speaker}.log")
    call(RECIPE_ROOT / "local/native.py", args.librispeech.resolve(), sources / "native")
    # With one word list for all, the conditions that train on natives can share their training.
    texts = [read_transcripts(path) for path in sources.glob(f"*/{_CORPUS}/*/text")]
    words = {word for text in texts for sentence in text.values() for word in sentence}
    words |= {word for path in sources.glob(f"*/{_CORPUS}/prompts.txt") for word in path.read_text("utf-8").split()}
    (sources / "words.txt").write_text("".join(f"{word}\n" for word in sorted(words)), encoding="utf-8")


def copy_speakers(data: Path, out: Path, share: float = 1, strongest: bool = False) -> None:
    """Of the weakest speakers, unless `strongest`."""
    speakers, speaker_of = list(read_table(data / "spk2utt")), read_table(data / "utt2spk")
    if share < 1:
        ratings = read_table(data / "spk2proficiency")
        speakers.sort(key=lambda speaker: float(ratings[speaker]), reverse=strongest)
    kept = set(speakers[: round(share * len(speakers))])
    out.mkdir(parents=True, exist_ok=True)
    for name in ("text", "utt2spk", "wav.scp"):
        write_table(out / name, {key: row for key, row in read_table(data / name).items() if speaker_of[key] in kept})


def lay_out(condition: str, sources: Path, corpus: Path) -> dict[str, object]:
    """Writes the condition's corpus, and returns its settings."""
    learners = sources / (condition if condition in LANGUAGES else "speechocean762")
    settings: dict[str, object] = {"lm.arpa_file": learners / "data/lm/lm.arpa", "sample.speech_dir": ""}
    settings |= {"design.rules": "mandarin", "design.rules_file": "", "design.sizes": 32}
    for name in ("dev", "test"):
        copy_speakers(learners / _CORPUS / name, corpus / name, 1 if condition in LANGUAGES else 1 / 3)
    if condition == "strongest":
        copy_speakers(learners / _CORPUS / "train", corpus / "train", 1 / 2, strongest=True)
        shutil.copy(learners / _CORPUS / "lexicon.txt", corpus)
        return settings
    copy_speakers(sources / "native/train", corpus / "train")
    if condition in LANGUAGES:
        sample, habits = learners / _CORPUS / "train", sources / f"{condition}.tsv"
        if not habits.is_file():
            habits.write_text(call("-m", "l2asr", "assess", "--format", "rules", sample), encoding="utf-8")
        # A speaker's rule file makes up to five merges.
        settings |= {"sample.speech_dir": sample, "design.rules_file": habits, "design.sizes": 34}
    return settings | {"lexicon.words_file": sources / "words.txt"}


def run_condition(condition: str, args: argparse.Namespace) -> dict[str, Any]:
    work = args.folder / ("strongest" if condition == "strongest" else "natives")
    corpus = args.folder / "corpora" / condition
    settings = lay_out(condition, args.folder / "sources", corpus)
    options = ["--recipe", "custom", "--corpus-dir", corpus, "--config", RECIPE_ROOT / "conf/studies/real_mismatch.ini"]
    options += ["--stop-stage", 6, "--seeds", args.seeds, "--nj", args.nj]
    run_recipe(work, options, settings, args.folder / f"{condition}.log")
    results = load_work_dir(work)
    wers = {name: [system.scores[each].wer for each in ("dev", "test")] for name, system in results.systems.items()}
    wers[SYSTEMS[0]] = wers[f"set{settings['design.sizes']}"]
    return {"wers": wers, "forecasts": forecasts_of(work, args.seeds), "verdict": list(verdicts(results))[-1]}


def main(args: argparse.Namespace) -> None:
    prepare(args)
    rows, said = [], []
    for condition in args.conditions:
        if not (kept := args.folder / f"{condition}-{args.seeds}.json").is_file():
            kept.write_text(json.dumps(run_condition(condition, args)), encoding="utf-8")
        found = json.loads(kept.read_text(encoding="utf-8"))
        mismatch = sum(forecast["mismatch"] for forecast in found["forecasts"]) / args.seeds
        merges = " ".join(str(len(forecast["merges"])) for forecast in found["forecasts"])
        wers = [found["wers"].get(name) for name in ("canonical", *SYSTEMS)]
        rows.append([condition, f"{mismatch:.1%}", merges, *("{:.1f}, {:.1f}".format(*w) if w else "" for w in wers)])
        said.append(f"{condition}: {found['verdict']}")
    print("WER in %, on dev and test. The language model knows the sentences.")
    print(as_text(Table(["condition", "mismatch", "merges", "canonical", *SYSTEMS], rows)), *said, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for corpus_name in ("speechocean762", "librispeech", "l2arctic"):
        parser.add_argument(corpus_name, type=Path, help="that corpus's folder")
    parser.add_argument("folder", type=lambda path: Path(path).resolve(), help="for the work; a stopped study goes on")
    parser.add_argument("--conditions", nargs="+", choices=CONDITIONS, default=CONDITIONS, help="default: all")
    parser.add_argument("--seeds", type=int, default=3, help="default: 3")
    parser.add_argument("--nj", type=int, default=available_cores(), help="default: the cores")
    with reported_to_user():
        main(parser.parse_args())
