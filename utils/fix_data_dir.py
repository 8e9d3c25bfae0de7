#!/usr/bin/env python3
"""Writes a copy of a data directory that keeps Kaldi's rules: UTF-8, sorted, with tables that agree.

Utterances that lack a transcript or a recording are dropped. The words stay as they are written.

data: a Kaldi data directory, which is left as it is
out: gets the mended copy

example: utils/fix_data_dir.py data/train data/train_fixed
"""

from dataclasses import replace
from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, data: Path) -> None:
    from l2asr._problems import Problems
    from l2asr._recipe.corpus.data_dir import refuse_to_overwrite, with_valid_ids, write_data_dir
    from l2asr._runtime.inputs.kaldi_dir import NO_RECORDING, read_kaldi_dir
    from l2asr._runtime.inputs.utterance import InputOptions

    refuse_to_overwrite(data, step.out)
    problems = Problems()
    # Commands are only copied here, never run.
    options = replace(step.settings.fill(InputOptions, "input"), allow_commands=True)
    utterances = [
        replace(utterance, text=" ".join(w for w in utterance.text.split() if w not in ("<s>", "</s>")))
        for utterance in read_kaldi_dir(data, options, problems)
        if NO_RECORDING not in (utterance.audio, utterance.features)
    ]
    utterances = with_valid_ids(utterances, problems)
    problems.settle(step)
    write_data_dir(step.dir, utterances)
    step.tell(f"kept {len(utterances)} utterances")


if __name__ == "__main__":
    run_step(__doc__, build)
