"""Chooses the pairs of words, such as "right" and "light", that exercise a learner's habits."""

import functools
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from l2asr._runtime.diagnosis.phones import NUMBER, distances
from l2asr._runtime.scorer.scorer import LEFT_OUT
from l2asr._tutor.sound_names import ADDED_VOWEL, ADDED_VOWEL_TIP, habit_of, sound_name, tip_for
from l2asr._tutor.tables import table_rows

_DRILL_SIZE, _MOST_HABITS = 6, 3


class Pair(NamedTuple):
    say: str
    other: str
    due: str  # the phone of `say`, or LEFT_OUT if only `other` has one there
    rival: str  # that of `other`, LEFT_OUT, or "vowel" for any
    lead: str = ""  # a word to say first

    def with_lead(self, word: str) -> str:
        return f"{self.lead} {word}".lstrip()

    @property
    def id(self) -> str:
        return f"{self.say}-{self.other}"

    @property
    def habit(self) -> str:
        return ADDED_VOWEL if self.rival == "vowel" else habit_of(self.due, self.rival)

    @property
    def sound(self) -> str:
        if self.due != LEFT_OUT:
            return sound_name(self.due, self.say, self.other)
        return "no added vowel" if self.habit == ADDED_VOWEL else f"no added {sound_name(self.rival, self.other)}"

    @property
    def tip(self) -> str:
        if self.due != LEFT_OUT:
            return tip_for(self.due, self.rival)
        return ADDED_VOWEL_TIP if self.habit == ADDED_VOWEL else f"“{self.say}” has one sound less than “{self.other}”."


@functools.cache
def all_pairs() -> dict[str, Pair]:
    """By their ids. Either word of a listed pair can be the one to say, unless it is the one with a vowel more."""
    pairs = []
    for first, second, listed in table_rows("pairs.tsv"):
        for lead, _, words in (pair.rpartition("+") for pair in listed.split()):
            word, other = words.split("/")
            pairs += [Pair(word, other, first, second, lead), Pair(other, word, second, first, lead)]
    return {pair.id: pair for pair in pairs if pair.due != "vowel"}


def _pairs_of(habit: str) -> list[Pair]:
    """Failing the very confusion, those that set the same due sound against its nearest neighbours."""
    if listed := [pair for pair in all_pairs().values() if pair.habit == habit]:
        return listed
    due, _, heard = habit.partition(">")
    if due == LEFT_OUT or heard not in NUMBER:
        return []
    same_sound = [pair for pair in all_pairs().values() if pair.due == due]
    nearest_to = NUMBER.get(due if heard == LEFT_OUT else heard, 0)
    return sorted(same_sound, key=lambda pair: distances()[nearest_to, NUMBER[pair.rival]])


def _in_turns(lists: Iterable[Sequence[Pair]]) -> Iterable[Pair]:
    return filter(None, chain.from_iterable(zip_longest(*lists)))


def pairs_for(habits: Sequence[str]) -> list[Pair]:
    """For the commonest few of the habits, with each habit's pairs together. Unknown habits are passed over."""
    usable = (pairs for habit, _ in Counter(habits).most_common() if (pairs := _pairs_of(habit)))
    lists = [pairs for pairs, _ in zip(usable, range(_MOST_HABITS), strict=False)]
    chosen = list(dict.fromkeys(_in_turns(lists)))[:_DRILL_SIZE]
    return [pair for pair in dict.fromkeys(chain.from_iterable(lists)) if pair in chosen]
