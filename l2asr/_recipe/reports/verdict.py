"""What the designed phoneme sets did: first each alone, and then the best use of them against the control."""

from collections.abc import Iterator

from l2asr._recipe.reports.results import Results, System
from l2asr._recipe.reports.set_families import SAMPLE_CONTROLS, SAMPLE_SET, SetFamily
from l2asr._recipe.reports.statistics import Comparison
from l2asr._recipe.reports.tables import format_change, format_p, format_wer

_MODELS = {"": "GMMs", "neural_": "the network", "native_neural_": "the network of native speech"}
_MODELS |= {"sample_": "a set designed for the sample"}


def verdicts(results: Results) -> Iterator[str]:
    """A paragraph for each kind of model. Systems are chosen on dev alone, and judged on test."""
    corpus = "synthetic speech, which is no evidence about people" if results.synthetic else "corpus"
    for family in results.set_families:
        name = "test" if "test" in results.systems[family.chosen].scores else "dev"
        place = "test" if name == "test" else "dev only, where the systems were also tuned"
        if results.references[name].unit != "speaker":
            place += ", for its few speakers alone"
        sentences = [f"With {_MODELS.get(family.prefix, family.prefix)} on this {corpus}, judged on {place}."]
        yield " ".join([*sentences, *_each_alone(results, family, name), _against_control(results, family, name)])


def _test(comparison: Comparison) -> str:
    p = format_p(comparison)
    return "p < 0.001" if p.startswith("<") else f"p = {p}" if p else "too few speakers to test"


def _each_alone(results: Results, family: SetFamily, set_name: str) -> Iterator[str]:
    for system in map(results.systems.__getitem__, family.alone):
        if comparison := results.compare(system, system.baseline, set_name):
            if comparison.significant:
                outcome = "beats" if comparison.difference < 0 else "loses to"
            else:
                outcome = "cannot be judged against" if comparison.p is None else "does not differ significantly from"
            figures = ", ".join(filter(None, [format_change(comparison), _test(comparison)]))
            yield f"{system.name} alone {outcome} {system.baseline} ({figures})."


def _against_control(results: Results, family: SetFamily, set_name: str) -> str:
    chosen: System = results.systems[family.chosen]
    ours = f"{chosen.name}, the best use of the sets on dev, has {format_wer(chosen.scores[set_name])}% WER"
    if not (comparison := results.compare(chosen, family.control, set_name)):
        remedy = "--set multi.control=yes adds one in stage 8"
        remedy = "stage 6 adds three, unless sample.controls=no" if chosen.name == SAMPLE_SET else remedy
        return f"{ours}. There is no control, so this run cannot show whether the sets helped; {remedy}."
    if comparison.significant:
        outcome = "helped" if comparison.difference < 0 else "did harm"
    elif comparison.p is None:
        outcome = "cannot be judged here"
    else:
        outcome = "gave no significant gain over it" if comparison.difference < 0 else "did not help"
    theirs = format_wer(results.systems[family.control].scores[set_name])
    figures = ", ".join(filter(None, [format_change(comparison), _test(comparison)]))
    kind = SAMPLE_CONTROLS.get(family.control, "a combination of canonical models")
    conclusion = f"So the phoneme sets {outcome}"
    if family.control in SAMPLE_CONTROLS:
        conclusion = f"Against that control, the set {outcome.removesuffix(' over it')}"
    return f"{ours} against {theirs}% for {family.control}, {kind} ({figures}). {conclusion}."
