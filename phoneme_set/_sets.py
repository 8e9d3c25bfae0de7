"""A phoneme set: named clusters of phonemes, or of phonemes in a position."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from phoneme_set._errors import DesignError
from phoneme_set._positions import CODA, mark_positions, phoneme_of

_WORD_POSITIONS = ("_B", "_E", "_I", "_S")


def is_phone_symbol(name: str) -> bool:
    """Whether Kaldi takes it as a phone in a dict directory."""
    reserved = name.startswith("#") or name.endswith(_WORD_POSITIONS) or name == "<eps>"
    return name.split() == [name] and not reserved


class PhonemeSet:
    """A set of phones, each of which stands for a cluster of canonical phonemes.

    Its length is the number of clusters. Two sets are equal when they have the same vowels and the same clusters, with
    the same names and with their members in the same order.

    Args:
        clusters: Each new phone's name, and the phonemes that it stands for.
        vowels: The canonical vowels, by which `rewrite` finds the syllables. With them, a member may be a consonant at
            a syllable's end, such as `L@coda`.

    Attributes:
        clusters: The clusters as a dict, with a tuple of members for each name.
        vowels: The vowels as a frozenset. It is empty if the set ignores positions.

    Raises:
        DesignError: A member is listed more than once.
    """

    def __init__(self, clusters: Mapping[str, Iterable[str]], vowels: Iterable[str] = ()) -> None:
        self.clusters = {name: tuple(members) for name, members in clusters.items()}
        self.vowels = frozenset(vowels)
        listed = Counter(member for members in self.clusters.values() for member in members)
        if repeated := [member for member, count in listed.items() if count > 1]:
            raise DesignError(f"{repeated[0]} is in more than one cluster")
        named = {member: name for name, members in self.clusters.items() for member in members}
        # A position that the design never met follows the phoneme's other position.
        self._names = {
            phoneme_of(member) + position: name for member, name in named.items() for position in ("", CODA)
        } | named

    def __len__(self) -> int:
        return len(self.clusters)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PhonemeSet) and (self.clusters, self.vowels) == (
            other.clusters,
            other.vowels,
        )

    def __repr__(self) -> str:
        vowels = f", vowels={sorted(self.vowels)}" if self.vowels else ""
        return f"PhonemeSet({self.clusters}{vowels})"

    def rewrite(self, phones: Sequence[str]) -> tuple[str, ...]:
        """Rewrites one canonical pronunciation in this set's phones.

        Args:
            phones: The canonical phones of one word, in order.

        Returns:
            The name of each phone's cluster, in the same order. A phone that is in no cluster stays as it is.
        """
        units = mark_positions(phones, self.vowels) if self.vowels else phones
        return tuple(self._names.get(unit, phone) for unit, phone in zip(units, phones, strict=True))


def _cluster_name(members: Sequence[str], inventory: Collection[str]) -> str:
    parts = []
    for phoneme in sorted(set(map(phoneme_of, members))):
        elsewhere = [unit for unit in (phoneme, phoneme + CODA) if unit in inventory and unit not in members]
        parts.append(phoneme + ("" if not elsewhere else CODA if elsewhere == [phoneme] else "@onset"))
    name = "+".join(parts)
    return name if is_phone_symbol(name) else f"({'_'.join(name.split())})"


def named_set(clusters: Iterable[Iterable[str]], vowels: Iterable[str] = ()) -> PhonemeSet:
    """Names each cluster after its members: `L+R`, or `L@coda+OW` beside `L@onset`."""
    ordered = sorted(tuple(sorted(members)) for members in clusters)
    inventory = {member for members in ordered for member in members}
    named: dict[str, tuple[str, ...]] = {}
    for members in ordered:
        name = _cluster_name(members, inventory)
        while name in named:  # the alphabet itself has a phone such as `a+b`
            name += "+"
        named[name] = members
    return PhonemeSet(named, vowels)


def canonical_set(phonemes: Iterable[str]) -> PhonemeSet:
    """Every phoneme on its own."""
    return PhonemeSet({phoneme: (phoneme,) for phoneme in sorted(phonemes)})
