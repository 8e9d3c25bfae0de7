#!/usr/bin/env python3
"""Chooses among sets by their errors on dev. Merging nothing is one of the choices, and wins a tie.

dev_data: the dev data directory, with the reference transcripts
canonical: the canonical model's dev lattices
out: gets `chosen`, which names a set or `canonical`, and `best_set`, which always names a set
decoded: a set's dev lattices, in a folder that is named after the set

example: steps/choose_set.py --dev-data data/dev --canonical exp/canonical/decode_dev
    --decoded exp/sample/set32/decode_dev --out exp/sample/choice
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, dev_data: Path, canonical: Path, *, decoded: tuple[Path, ...] = ()) -> None:
    from l2asr._errors import UserError
    from l2asr._formats.tables import read_transcripts
    from l2asr._recipe.decoding.scoring import tuned_errors

    if not decoded:
        raise UserError("there is no set to choose. Give --decoded DIR for each.")
    references = read_transcripts(dev_data / "text")
    systems = {"canonical": canonical, **{path.parent.name: path for path in decoded}}
    errors = {name: tuned_errors(step, lattices, references)[0] for name, lattices in systems.items()}
    ranked = sorted(errors, key=errors.__getitem__)
    (step.dir / "chosen").write_text(f"{ranked[0]}\n", encoding="utf-8")
    (step.dir / "best_set").write_text(f"{ranked[ranked[0] == 'canonical']}\n", encoding="utf-8")
    step.tell(f"dev chooses {ranked[0]}; errors: {', '.join(f'{name} {count}' for name, count in errors.items())}")


if __name__ == "__main__":
    run_step(__doc__, build)
