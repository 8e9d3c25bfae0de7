#!/usr/bin/env python3
"""Reads a corpus's scores of pronunciation, if it has any: from a scores.json, or from its sheet's columns.

corpus: the prepared corpus
dictionary: its dictionary, from prepare_dict.py
out: gets ratings.json, if enough training utterances have scores
source: the folder or the sheet that the corpus was read from

example: local/ratings.py --source ~/speechocean762 --corpus data/local/corpus --dictionary data/local/dict
    --out data/local/ratings
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step

SCORE_FILES = "scores.json", "resource/scores.json", "speechocean762/resource/scores.json"


def build(step: Step, corpus: Path, dictionary: Path, *, source: str = "") -> None:
    from l2asr._formats.tables import read_table
    from l2asr._problems import Problems
    from l2asr._recipe.corpus.ratings import read_scores_file, read_sheet_ratings, write_ratings
    from l2asr._recipe.corpus.recordings import read_recordings
    from l2asr._runtime.inputs.layouts import corpus_root, unwrapped
    from l2asr._runtime.inputs.utterance import SETS

    if not source or not Path(source).exists() or not (corpus / "train" / "wav.scp").is_file():
        return
    place, problems = unwrapped(Path(source).absolute()), Problems()
    root = corpus_root(place)
    speakers = {name: read_table(corpus / name / "utt2spk") for name in SETS}
    if files := [root / name for name in SCORE_FILES if step.also_read(root / name).is_file()]:
        given = read_scores_file(files[0], "AX" in (dictionary / "nonsilence_phones.txt").read_text("utf-8").split())
        ratings = {  # an id may have gained its speaker in front
            utterance: rating
            for utt2spk in speakers.values()
            for utterance, speaker in utt2spk.items()
            if (rating := given.get(utterance) or given.get(utterance.removeprefix(speaker)[1:]))
        }
    else:
        by_path = read_sheet_ratings(place, step.settings["input.encoding"], problems, step.also_read)
        recordings = (entry for name in SETS for entry in read_recordings(corpus / name).items())
        ratings = {name: rating for name, recording in recordings if (rating := by_path.get(recording.path.resolve()))}
    problems.settle(step)
    count, least = len(ratings.keys() & speakers["train"].keys()), step.settings["scorer.least_utterances"]
    if count >= least:
        write_ratings(step.dir, ratings)
    if ratings or files:
        step.tell(f"{count} training utterances have scores" + f"; a scorer needs {least}" * (count < least))


if __name__ == "__main__":
    run_step(__doc__, build)
