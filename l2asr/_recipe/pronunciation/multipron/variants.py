"""The multiple pronunciation dictionary, and its pruning (Kim 2010, 6.1.2 and 6.2.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from l2asr._errors import UserError
from l2asr._formats.csv_out import write_csv
from l2asr._formats.rewrite_rules import read_rewrite_rules
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.pronunciation.multipron.confusability import confusability
from l2asr._recipe.pronunciation.multipron.learned_rules import LearnedRules
from l2asr._recipe.pronunciation.multipron.patterns import read_hypotheses, rule_patterns
from l2asr._recipe.pronunciation.multipron.rewriting import Rewriter
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation


@dataclass(frozen=True)
class MultipleDictionary:
    baseline: Dictionary
    variants: list[Pronunciation]
    measures: list[float]  # eq. 8, by variant

    def pruned(self, threshold: float) -> Dictionary:
        """Baseforms always stay."""
        kept = [entry for entry, measure in zip(self.variants, self.measures, strict=True) if measure > threshold]
        return replace(self.baseline, pronunciations=self.baseline.pronunciations + kept)


@dataclass(frozen=True)
class VariantRules:
    learned: LearnedRules | None
    written: Rewriter | None
    most_variants: int

    def _variants(self, baseform: Pronunciation) -> list[Pronunciation]:
        odds = self.learned.variants(baseform.phones, self.most_variants) if self.learned else {}
        if self.written:
            odds |= dict.fromkeys(self.written.variants(baseform.phones, self.most_variants), 1.0)
        return [
            baseform._replace(phones=phones, probability=round(baseform.probability * ratio, 6) or 1e-6)
            for phones, ratio in odds.items()
        ]

    def apply(self, dictionary: Dictionary) -> MultipleDictionary:
        baseforms = speech_entries(dictionary)
        known = {entry[:2] for entry in baseforms}
        # Sorted, so that a variant which two baseforms give keeps the higher probability.
        found = sorted(variant for baseform in baseforms for variant in self._variants(baseform))
        variants = list({entry[:2]: entry for entry in found if entry[:2] not in known}.values())
        measures = confusability([entry[:2] for entry in baseforms + variants])
        return MultipleDictionary(dictionary, variants, measures[len(baseforms) :].tolist())


def speech_entries(dictionary: Dictionary) -> list[Pronunciation]:
    speech = set(dictionary.speech_phones)
    return [entry for entry in dictionary.pronunciations if speech.issuperset(entry.phones)]


def _learned_rules(step: Step, recognised: Path) -> LearnedRules:
    settings, utterances = step.settings, read_hypotheses(recognised)
    found = [list(rule_patterns(utterance, settings["multipron.least_accuracy"])) for utterance in utterances]
    patterns = [pattern for utterance_patterns in found for pattern in utterance_patterns]
    rules = LearnedRules(patterns, settings["multipron.confidence"], settings["multipron.least_share"])
    every = [rule for phoneme_rules in rules.by_phoneme.values() for rule in phoneme_rules]
    step.tell(
        f"{len(patterns)} patterns from {sum(map(bool, found))} of {len(found)} utterances give {len(every)} rules, "
        f"of which {sum(bool(rule.odds) for rule in every)} change a phoneme"
    )
    if not patterns:
        step.tell("warning: no utterance was recognised well enough to learn from. Lower multipron.least_accuracy.")
    return rules


def variant_rules(step: Step, phonemes: Sequence[str], recognised: Path | None) -> VariantRules:
    written = None
    if path := step.settings.path("multipron.rules_file"):
        written = Rewriter(read_rewrite_rules(path, phonemes, step.settings["input.encoding"]), phonemes)
        step.also_read(path)
    elif recognised is None:
        raise UserError(
            "multipron has no rules. Name a file of them in multipron.rules_file, "
            "or have them learned (multipron.learn_rules=yes, which gives this step --hypotheses)."
        )
    return VariantRules(
        _learned_rules(step, recognised) if recognised else None, written, step.settings["multipron.most_variants"]
    )


def write_variant_lang(step: Step, dictionary: Dictionary, recognised: Path | None) -> None:
    rules, threshold = variant_rules(step, dictionary.speech_phones, recognised), step.settings["multipron.threshold"]
    multiple = rules.apply(dictionary)
    write_lang(step.dir, multiple.pruned(threshold))
    if rules.learned:
        rules.learned.write_table(step.dir / "rules.csv")
    rows = [
        [
            entry.word,
            " ".join(entry.phones),
            entry.probability,
            round(measure, 4),
            "yes" if measure > threshold else "no",
        ]
        for entry, measure in zip(multiple.variants, multiple.measures, strict=True)
    ]
    write_csv(step.dir / "variants.csv", ["word", "variant", "probability", "measure", "kept"], rows)
    kept = sum(measure > threshold for measure in multiple.measures)
    step.tell(f"{kept} of {len(rows)} variants are above multipron.threshold: see {step.out}/variants.csv")
