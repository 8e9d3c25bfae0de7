#!/usr/bin/env python3
"""Makes a lang directory with the canonical phonemes, in which a set's merges are pronunciation variants.

lang: the lang directory with the canonical pronunciations
phoneme_set: a set's file, as design_for_sample.py writes them
contrasts: the output of measure_contrasts.py, which gives the variants' probabilities
out: gets the new lang directory

example: steps/add_merged_variants.py --lang data/lang_counted --phoneme-set exp/sample_sets/set32.txt
    --contrasts exp/contrasts --out data/lang_sample_variants
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, lang: Path, phoneme_set: Path, contrasts: Path) -> None:
    from l2asr._errors import file_error
    from l2asr._formats.phoneme_sets import read_phoneme_set
    from l2asr._recipe.graphs.lang import write_lang
    from l2asr._recipe.pronunciation.sample.contrasts import read_contrasts
    from l2asr._recipe.pronunciation.sample.variants import choices_of, with_variants
    from l2asr._runtime.graphs.lexicon import load_lang

    (phonemes, _, sample), merged = read_contrasts(contrasts), read_phoneme_set(phoneme_set)
    if unknown := {member for members in merged.clusters.values() for member in members} - set(phonemes):
        problem = f"{' '.join(sorted(unknown))} was not measured"
        raise file_error(phoneme_set, None, problem, "Give a set of the lexicon's phonemes, without positions")
    write_lang(step.dir, with_variants(load_lang(lang).dictionary, choices_of(phonemes, sample, merged)))


if __name__ == "__main__":
    run_step(__doc__, build)
