#!/usr/bin/env python3
"""Designs the reduced phoneme sets: set<size>.txt for each size, and sets.json.

stats: the output of phoneme_stats.py
dictionary: a dict directory, from prepare_dict.py
lm: a directory with lm.arpa, which says how often words are used
out: gets the sets
hypotheses: from recognise_phoneme_lists.py. That recogniser's confusions take the place of those in <stats>

example: steps/design_sets.py --stats exp/phoneme_stats --dictionary data/local/dict --lm data/lm
    --out exp/sets
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, stats: Path, dictionary: Path, lm: Path, *, hypotheses: Path | None = None) -> None:
    from dataclasses import replace

    from l2asr._formats.arpa import read_arpa
    from l2asr._formats.lexicon import read_lexicon
    from l2asr._recipe.pronunciation.design import design_sets, files_read, read_statistics, summary, write_design
    from l2asr._recipe.pronunciation.multipron.patterns import confusions_of, read_hypotheses

    for path in files_read(step.settings):
        step.also_read(path)
    lexicon = read_lexicon(dictionary / "lexicon.txt")
    statistics = read_statistics(stats)
    if hypotheses:
        confusions = confusions_of(read_hypotheses(hypotheses), statistics.by_phoneme.phonemes)
        statistics = replace(statistics, confusions=confusions)
    design = design_sets(statistics, lexicon, read_arpa(lm / "lm.arpa"), step.settings)
    write_design(design, step.dir)
    for line in summary(design):
        step.tell(line)


if __name__ == "__main__":
    run_step(__doc__, build)
