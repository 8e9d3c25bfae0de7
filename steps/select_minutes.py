#!/usr/bin/env python3
"""Copies adaptation.minutes of speech out of a feature directory, from each speaker in turn.

feats: the features to choose from
out: gets the chosen utterances' features

example: steps/select_minutes.py --set adaptation.minutes=10 feats/deltas/train feats/adaptation/train
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path) -> None:
    from l2asr._recipe.adaptation.selection import first_minutes, minutes_in, write_subset
    from l2asr._recipe.shards import read_shards

    shards, wanted = read_shards(feats), step.settings["adaptation.minutes"]
    subset = write_subset(step, shards, first_minutes(shards, wanted))
    speakers = {speaker for shard in subset for speaker in shard.speakers}
    shortfall = f", which is all there is of the {wanted:g} asked for" if minutes_in(shards) < wanted else ""
    step.tell(f"{minutes_in(subset):.1f} minutes from {len(speakers)} speakers{shortfall}")


if __name__ == "__main__":
    run_step(__doc__, build)
