#!/usr/bin/env python3
"""Computes the frames that the network reads, with the encoder that the settings name. Quiet edges are left out.

data: a data directory with audio, from check_data.py
out: gets the features
copy: from 1 up, a copy for training, with its own random speeds, echoes and noise
other_language: the speech is not English, so that neural.encoder = auto means filter banks
adapters: the output of train_adapters.py, for the tuned encoder's frames

example: steps/encode.py --copy 1 data/train feats/encoded/train1
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, data: Path, *, copy: int = 0, other_language: bool = False, adapters: Path | None = None) -> None:
    from l2asr._recipe.features.encoding import chosen_encoder, encode_data, tuned_encoder

    spec = tuned_encoder(step, adapters) if adapters else chosen_encoder(step, english=not other_language)
    if (rate := step.settings.values["features.sample_rate"]) < spec.sample_rate:
        step.tell(
            f"warning: the encoder needs {spec.sample_rate} Hz, and features.sample_rate is {rate}. Recordings are "
            "resampled, but speech of a narrower band is recognised less well. neural.encoder=none takes any rate."
        )
    encode_data(step, data, spec, abs(copy))


if __name__ == "__main__":
    run_step(__doc__, build)
