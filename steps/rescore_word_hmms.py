#!/usr/bin/env python3
"""Rescores the best sentences of lattices with word HMMs, under weights that are tuned on dev.

hmms: the output of train_word_hmms.py
score: the first pass's score directory, with its weights
dev_data: the dev data directory, with the reference transcripts
dev_feats: the dev features
dev: the first pass's dev lattices
out: gets the hypotheses and the weights
test_feats: the test features; goes with --test
test: the first pass's test lattices
system: the system's name in the table of results
baseline: the name of the system that it is compared with

example: steps/rescore_word_hmms.py --system word_hmm --baseline sat --hmms exp/word_hmm/hmms
    --score exp/sat/score --dev-data data/dev --dev-feats feats/sat/dev --dev exp/sat/decode_dev
    --out exp/word_hmm/score
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    hmms: Path,
    score: Path,
    dev_data: Path,
    dev_feats: Path,
    dev: Path,
    *,
    test_feats: Path | None = None,
    test: Path | None = None,
    system: str = "system",
    baseline: str = "",
) -> None:
    from l2asr._errors import UserError
    from l2asr._formats.tables import read_transcripts
    from l2asr._recipe.decoding.scoring import write_hypotheses, write_result
    from l2asr._recipe.pronunciation.phone_recognition import PhonemeRecogniser
    from l2asr._recipe.pronunciation.word_hmm.lexicon import RECOGNISER_NAME, StatisticalLexicon
    from l2asr._recipe.pronunciation.word_hmm.rescoring import choose, draw_candidates, tune

    if bool(test) != bool(test_feats):
        raise UserError("the test lattices and their features go together. Give both --test and --test-feats.")
    lexicon, recogniser = StatisticalLexicon.read(hmms), PhonemeRecogniser.read(hmms / RECOGNISER_NAME)
    count = step.settings["word_hmm.nbest"]
    lists = draw_candidates(step, recogniser, dev_feats, dev, score, count)
    weights = tune(lists, lexicon, read_transcripts(dev_data / "text"))
    step.log(f"chose {weights}")
    write_hypotheses(step.dir, "dev", choose(lists, lexicon, weights))
    if test and test_feats:
        lists = draw_candidates(step, recogniser, test_feats, test, score, count)
        write_hypotheses(step.dir, "test", choose(lists, lexicon, weights))
    write_result(step.dir, system, baseline, weights._asdict())
    step.adds(Role.UNSAVABLE, reason="a model cannot hold word HMMs.")


if __name__ == "__main__":
    run_step(__doc__, build)
