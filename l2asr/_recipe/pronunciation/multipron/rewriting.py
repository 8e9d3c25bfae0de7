"""Users' own rewrite rules as transducers (Kim 2010, 5.1)."""

from collections.abc import Sequence

import pynini

from l2asr._formats.rewrite_rules import RewriteRule, Slot


class Rewriter:
    """The rules apply in order, each to what the earlier ones gave, and each is optional wherever it fits."""

    def __init__(self, rules: Sequence[RewriteRule], phonemes: Sequence[str]) -> None:
        self._phonemes = list(phonemes)
        self._labels = {phoneme: f"[{number}]" for number, phoneme in enumerate(phonemes, 1)}
        anything = self._acceptor([tuple(phonemes)]).closure().optimize()
        self._transducers = []
        for rule in rules:
            change = pynini.cross(self._acceptor(rule.target), self._string(rule.replacement))
            left = pynini.accep("[BOS]" * rule.at_start) + self._acceptor(rule.left)
            right = self._acceptor(rule.right) + pynini.accep("[EOS]" * rule.at_end)
            # A change costs 1, so that the variants with the fewest come first.
            counted = change + pynini.accep("", weight=1)
            transducer = pynini.cdrewrite(counted, left, right, anything, direction="sim", mode="opt")
            self._transducers.append(transducer.arcsort("ilabel"))

    def _string(self, phonemes: Sequence[str]) -> pynini.Fst:
        return pynini.accep("".join(self._labels[phoneme] for phoneme in phonemes))

    def _acceptor(self, slots: Sequence[Slot]) -> pynini.Fst:
        fst = pynini.accep("")
        for slot in slots:
            fst.concat(pynini.union(*(self._labels[phoneme] for phoneme in slot)))
        return fst.optimize()

    def variants(self, baseform: tuple[str, ...], count: int) -> list[tuple[str, ...]]:
        """Those with the fewest changes."""
        forms = self._string(baseform)
        for transducer in self._transducers:
            forms = pynini.compose(forms, transducer).project("output").rmepsilon()
            # Keeps a long cascade small. The baseform and the empty sequence take two of the places.
            if forms.num_states() > 50 * len(baseform):
                forms = pynini.shortestpath(forms, nshortest=count + 2, unique=True).rmepsilon()
        paths, found = pynini.shortestpath(forms, nshortest=count + 2, unique=True).paths(), []
        while not paths.done():
            phones = tuple(self._phonemes[label - 1] for label in paths.olabels() if label)
            found.append((float(paths.weight()), phones))
            paths.next()
        return [phones for _, phones in sorted(found) if phones and phones != baseform][:count]
