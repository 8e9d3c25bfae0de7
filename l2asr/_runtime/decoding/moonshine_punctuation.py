"""The pretrained decoder chooses the case of our words and the marks between them, in a search that keeps the words."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

from l2asr._arrays import Array
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.pretrained.decoder import PrefixTree, Units
from l2asr._runtime.pretrained.subwords import END, pieces, to_units
from l2asr._runtime.text.punctuation import STOPS, TITLES, Written, may_end_a_sentence, plain_case

_WIDTH, _BEAM_NATS = 2, 4.0
# A word that the decoder did not hear is least surprising to it as a name, or after a mark.
_CAPITAL_NATS, _ALL_CAPITALS_NATS, _MARK_NATS = 1.0, 3.0, 0.5
_LONGEST_INITIALS = 4


class _Path(NamedTuple):
    cost: float
    units: Units
    written: tuple[Written, ...]  # the last has no mark yet


@functools.cache
def _mark_units() -> dict[str, int]:
    return {mark: pieces().index(mark) for mark in (",", *STOPS)}


def _spellings(word: str, is_first: bool) -> Iterator[tuple[str, str, float]]:
    """Each as the decoder reads it here, as it would be in the middle of a sentence, and with its handicap."""
    plain, capital = plain_case(word, english=True), word.capitalize()
    if not plain.islower():
        yield plain, plain, 0.0
        return
    if is_first:  # its capital says nothing, but the decoder has units of their own for common names
        yield capital, capital if len(to_units(capital)) < len(to_units(plain)) else plain, 0.0
    else:
        yield plain, plain, 0.0
        if may_end_a_sentence(word):
            yield capital, capital, _CAPITAL_NATS
    if len(word) <= _LONGEST_INITIALS and word.isalpha() and may_end_a_sentence(word):
        yield word, word, _ALL_CAPITALS_NATS


class _Search:
    def __init__(self, frames: Array) -> None:
        self._tree = PrefixTree(frames)
        self._tree.extend([()])

    def _cost(self, prefix: Units, units: Units) -> float:
        tree = self._tree
        return -sum(float(tree.log_probabilities(prefix + units[:at], [unit])[0]) for at, unit in enumerate(units))

    def _marked(self, path: _Path) -> Iterator[_Path]:
        """The path with each mark that is likely after its last word."""
        yield path
        if not path.written:
            return
        *earlier, (last, _) = path.written
        for mark, unit in _mark_units().items():
            cost = self._cost(path.units, (unit,)) + _MARK_NATS
            is_dot = mark == "." and last.upper() in TITLES
            if cost < _BEAM_NATS and (is_dot or mark == "," or may_end_a_sentence(last.upper())):
                yield _Path(path.cost + cost, (*path.units, unit), (*earlier, Written(last, "" if is_dot else mark)))

    def with_word(self, paths: list[_Path], word: str) -> list[_Path]:
        marked = [each for path in paths for each in self._marked(path)]
        self._tree.extend(path.units for path in marked)
        # The first unit's cost is known already, and rules out most spellings before the decoder has to read them.
        choices = [
            (path.cost + handicap + self._cost(path.units, units[:1]), path, units, spelling)
            for path in marked
            for read, spelling, handicap in _spellings(word, not path.written or path.written[-1].mark in STOPS)
            for units in [tuple(to_units(read))]
        ]
        limit = min(cost for cost, *_ in choices) + _BEAM_NATS
        choices = sorted(choice for choice in choices if choice[0] <= limit)[: 2 * _WIDTH]
        self._tree.extend(path.units + units for _, path, units, _ in choices)
        longer = sorted(
            _Path(
                cost + self._cost(path.units + units[:1], units[1:]),
                path.units + units,
                (*path.written, Written(spelling)),
            )
            for cost, path, units, spelling in choices
        )
        return [path for path in longer[:_WIDTH] if path.cost <= longer[0].cost + _BEAM_NATS]

    def ended(self, paths: list[_Path]) -> list[Written]:
        endings = {"": END, **{mark: _mark_units()[mark] for mark in STOPS}}
        _, (*earlier, last), mark = min(
            (path.cost + self._cost(path.units, (unit,)), path.written, mark)
            for path in paths
            for mark, unit in endings.items()
        )
        return [*earlier, last._replace(mark=mark)]


def punctuated(frames: Array, words: Sentence) -> list[Written]:
    """Of at least one word, from the encoder's frames. The last has no mark if the decoder would write none."""
    search, paths = _Search(frames), [_Path(0.0, (), ())]
    for word in words:
        paths = search.with_word(paths, word)
    return search.ended(paths)
