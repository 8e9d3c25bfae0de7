#!/usr/bin/env python3
"""Makes a lang/ directory from a Kaldi dict directory, as prepare_lang.sh does.

dict_dir: a dict directory, from prepare_dict.py or from a Kaldi recipe
out: gets the lang directory

example: steps/prepare_lang.py data/local/dict data/lang
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, dict_dir: Path) -> None:
    from l2asr._recipe.graphs.lang import write_lang
    from l2asr._runtime.graphs.dictionary import read_dict_dir

    names = ("silence_probability", "position_dependent", "silence_states")
    write_lang(step.dir, read_dict_dir(dict_dir, **{name: step.settings[f"lang.{name}"] for name in names}))


if __name__ == "__main__":
    run_step(__doc__, build)
