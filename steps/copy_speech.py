#!/usr/bin/env python3
"""Makes one epoch's speech for tuning: spliced, at random speeds, with echoes and noise, and encoded.

data: the learners' data directory, from check_data.py
word_times: its words' times, from time_words.py
out: gets the features
copy: each number gives another copy
native_data: native speech, of which each copy takes another part
native_word_times: its words' times
adapters: the output of train_adapters.py. With it, the frames are the tuned encoder's, for tune_network.py. Without
    it, they are the last frozen layer's, for train_adapters.py

example: steps/copy_speech.py --copy 1 --data data/train --word-times exp/word_times/train --out feats/tuning/copy1
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    data: Path,
    word_times: Path,
    *,
    copy: int = 0,
    native_data: Path | None = None,
    native_word_times: Path | None = None,
    adapters: Path | None = None,
) -> None:
    from l2asr._errors import UserError
    from l2asr._recipe.features.encoding import tuned_encoder
    from l2asr._recipe.tuning.copies import copy_options, noises_for, read_timed, write_copy

    if (native_data is None) != (native_word_times is None):
        raise UserError("--native-data and --native-word-times go together. Give both, or neither.")
    natives = read_timed(native_data, native_word_times) if native_data and native_word_times else []
    spec = tuned_encoder(step, adapters) if adapters else None
    write_copy(
        step, abs(copy), copy_options(step.settings), read_timed(data, word_times), natives, noises_for(step), spec
    )


if __name__ == "__main__":
    run_step(__doc__, build)
