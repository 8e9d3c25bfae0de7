#!/usr/bin/env python3
"""Rescores the best sentences of lattices with word HMMs, under weights that are tuned on dev.

<dev> and --test are lattices, <dev_feats> and --test-feats their features, and <score> their score directory.
"""

from pathlib import Path

from l2asr._workflow.roles import Role
from l2asr._workflow.step import Step, run_step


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
    from l2asr._decoding.scoring import write_hypotheses, write_result
    from l2asr._errors import UserError
    from l2asr._formats.tables import read_transcripts
    from l2asr._pronunciation.phone_recognition import PhonemeRecogniser
    from l2asr._pronunciation.word_hmm.lexicon import RECOGNISER_NAME, StatisticalLexicon
    from l2asr._pronunciation.word_hmm.rescoring import choose, draw_candidates, tune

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
