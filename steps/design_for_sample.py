#!/usr/bin/env python3
"""Designs sets that merge the contrasts which a sample loses, and says whether they are likely to help.

contrasts: the output of measure_contrasts.py
dictionary: a dict directory, from prepare_dict.py
dev_data: the dev data directory
decoded: the lattices of dev from stage 4's last system, whose WER the forecast needs
out: gets set<size>.txt for each candidate, and contrasts.csv

example: steps/design_for_sample.py --contrasts exp/contrasts --dictionary data/local/dict --dev-data data/dev
    --decoded exp/sat/decode_dev --out exp/sample_sets
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, contrasts: Path, dictionary: Path, dev_data: Path, decoded: Path) -> None:
    from l2asr._formats.lexicon import read_lexicon
    from l2asr._formats.tables import read_transcripts
    from l2asr._recipe.decoding.scoring import search_advice, tuned_errors
    from l2asr._recipe.pronunciation.sample.design import design_for_sample

    references = read_transcripts(dev_data / "text")
    errors, weights = tuned_errors(step, decoded, references)
    error_rate = errors / max(sum(map(len, references.values())), 1)
    has_merges = design_for_sample(step, contrasts, read_lexicon(dictionary / "lexicon.txt"), error_rate)
    if has_merges and (advice := search_advice(decoded, weights["lm_weight"], step.settings["front_end.name"])):
        step.tell(advice)


if __name__ == "__main__":
    run_step(__doc__, build)
