"""What adapting gained on the speech that was held out."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from l2asr._recipe.decoding.rescoring import tune
from l2asr._recipe.reports.reference import Hypotheses, Reference, pooled, speaker_table
from l2asr._recipe.reports.statistics import compare, wer_interval
from l2asr._recipe.reports.wer import tally
from l2asr._runtime.decoding.nbest import NBest, total_costs

_LEAST_SPEAKERS = 5  # for an interval over speakers

Lists = Mapping[str, list[NBest]]  # by utterance: one for each of its pieces


def retuned(lists: Lists, reference: Reference, start: Mapping[str, float]) -> dict[str, float]:
    """A recording that was cut into pieces has no transcript for each, and is passed over."""
    whole = {name: pieces[0] for name, pieces in lists.items() if len(pieces) == 1}
    return tune(whole, reference.text, list(start), start) if whole else dict(start)


def best_words(lists: Lists, weights: Mapping[str, float]) -> dict[str, list[str]]:
    return {
        name: [word for nbest in pieces for word in nbest.sentences[total_costs(nbest, weights).argmin()]]
        for name, pieces in lists.items()
    }


def cross_validated(lists: Lists, reference: Reference, start: Mapping[str, float]) -> dict[str, list[str]]:
    """Each half is scored with the weights of the other, or the retuning would flatter the result."""
    names = list(lists)
    first, second = (
        {name: lists[name] for name in half} for half in (names[: len(names) // 2], names[len(names) // 2 :])
    )
    return best_words(first, retuned(second, reference, start)) | best_words(second, retuned(first, reference, start))


class Outcome(NamedTuple):
    before: pd.DataFrame  # errors by speaker, or by recording where the speakers are few
    after: pd.DataFrame
    unit: str

    @classmethod
    def of(cls, reference: Reference, before: Hypotheses, after: Hypotheses) -> "Outcome":
        has_speakers = len(set(reference.speaker_of.values())) >= _LEAST_SPEAKERS
        units = list(reference.speaker_of.values() if has_speakers else reference.text)
        tables = (speaker_table(list(map(tally, reference.align(said))), units) for said in (before, after))
        return cls(next(tables), next(tables), "speakers" if has_speakers else "recordings")

    @property
    def has_gained(self) -> bool:
        return pooled(self.after).total < pooled(self.before).total

    def described(self, title: str) -> str:
        def interval(bounds: tuple[float, float] | None, sign: str = "") -> str:
            return f"  [{bounds[0]:{sign}.1f}, {bounds[1]:{sign}.1f}]" if bounds else ""

        change, words = compare(self.after, self.before), pooled(self.before).words
        method = f", with 95% intervals over {len(self.before)} {self.unit}" if change.interval else ""
        lines = [f"WER in % on {title} ({words} words){method}:"]
        for name, table in (("before", self.before), ("after", self.after)):
            lines.append(f"  {name:<6} {pooled(table).wer:5.1f}{interval(wer_interval(table))}")
        lines.append(f"  change {change.difference:+5.1f}{interval(change.interval, '+')}")
        if change.relative and self.has_gained:
            is_sure = change.interval is not None and change.interval[1] < 0
            lines.append(f"That is {-change.relative:.0f}% fewer errors{'' if is_sure else ', which may be chance'}.")
        return "\n".join(lines)
