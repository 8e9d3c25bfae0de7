"""Habits as a rule file for the designer of phoneme sets.

The designer starts from one cluster and splits it by rules. So a rule `L R` does not merge the two: they stay merged
only if no rule parts them, and a set of n phones can be had only if the rules tell n groups apart.
"""

from collections.abc import Iterator, Sequence

from l2asr._runtime.diagnosis.phones import PHONES, VOWELS
from l2asr._runtime.results.habits import Habit
from l2asr._runtime.scorer.scorer import LEFT_OUT

# The usual sets have 25 to 32 phones. Two more are kept apart, since a small lexicon may lack such as ZH and OY.
_LARGEST_SET, _SMALLEST_SET = 32 + 2, 25
_MOST_IN_A_GROUP = 4  # a chain such as DH-D, D-T, TH-T, TH-S, Z-S would otherwise make one phone of them all
# The usual classes of phonetics, with which the designer makes the merges that the habits leave open.
_CLASSES = {
    "vowels": " ".join(sorted(VOWELS)),
    "vowels and glides": " ".join([*sorted(VOWELS), "W", "Y"]),
    "front vowels": "IY IH EY EH AE",
    "high front vowels": "IY IH Y",
    "mid front vowels": "EY EH",
    "central vowels": "AH ER",
    "open vowels": "AE AA AH AO AW AY",
    "open back vowels": "AA AO",
    "rounded vowels": "AO OW OY UH UW W",
    "mid back vowels": "AO OW OY",
    "high back vowels": "UH UW",
    "diphthongs": "AW AY EY OW OY",
    "sonorants": "L M N NG R W Y",
    "nasals": "M N NG",
    "liquids": "L R",
    "rhotics": "R ER",
    "stops": "P B T D K G",
    "fricatives": "F V TH DH S Z SH ZH HH",
    "sibilants": "S Z SH ZH CH JH",
    "affricates": "CH JH",
    "voiceless": "P T K F TH S SH CH HH",
    "voiced obstruents": "B D G V DH Z ZH JH",
    "labials": "P B M F V",
    "dentals": "TH DH",
    "alveolars": "T D N L S Z",
    "palatals": "SH ZH CH JH",
    "velars": "K G NG",
}

_Groups = dict[str, tuple[str, ...]]  # by phone. A group starts with a phone that was heard in place of the others.


def can_be_merged(habit: Habit) -> bool:
    return habit.heard not in (LEFT_OUT, habit.phone)


def _grouped(habits: Sequence[Habit], size: int) -> _Groups:
    """Joins the habits' phones, the surest first, until only `size` groups are left."""
    phones = [*PHONES[1:], *(phone for habit in habits for phone in (habit.phone, habit.heard))]
    groups: _Groups = {phone: (phone,) for phone in phones}
    for habit in habits:
        joined = tuple(dict.fromkeys(groups[habit.heard] + groups[habit.phone]))
        if len(set(groups.values())) > size and len(joined) <= _MOST_IN_A_GROUP:
            groups |= dict.fromkeys(joined, joined)
    return groups


def _rows(habits: Sequence[Habit]) -> Iterator[tuple[str, Sequence[str], str]]:
    """No rule parts a firm group. The classes part no loose one either, which favours those in the smaller sets."""
    firm, loose = _grouped(habits, _LARGEST_SET), _grouped(habits, _SMALLEST_SET)
    for habit in habits:
        outcome = "always merged" if habit.phone in firm[habit.heard] else "may be merged"
        counts = f"{habit.phone} was heard as {habit.heard} {habit.count} of {habit.of} times"
        yield "habit", list(dict.fromkeys(firm[habit.phone] + firm[habit.heard])), f"{counts}: {outcome}"
    for group in dict.fromkeys(group for phone, group in loose.items() if len(group) > 2 and group != firm[phone]):
        yield "habits", group, "several habits together"
    for name, members in _CLASSES.items():
        if phones := [phone for phone, group in loose.items() if group[0] in members.split()]:
            yield name, phones, "general phonetics"
    for phone, group in firm.items():
        if len(group) == 1:
            yield "single", [phone], "lets every size be reached"


def rules_text(habits: Sequence[Habit], whose: str, notes: Sequence[str] = ()) -> str:
    """Of one speaker's habits or one group's, the surest first. The notes become comments."""
    pairs = [habit for habit in habits if can_be_merged(habit)]
    largest = len(set(_grouped(pairs, _LARGEST_SET).values()))
    comments = [
        f"The habits of {whose}, from `l2asr assess --format rules`. Use it with --set design.rules_file=FILE.",
        f"No rule parts the pairs marked `always merged`, so these rules reach sets of up to {largest} phones.",
        "The classes of general phonetics are model-labelled, and are bent so as to keep the habits together.",
        *notes,
        *(
            f"{habit.phone} was left out {habit.count} of {habit.of} times, which no merge can express."
            for habit in habits
            if habit.heard == LEFT_OUT
        ),
    ]
    # A speaker's name must not end its comment's line.
    lines = ["# " + "".join(sign if sign.isprintable() else " " for sign in comment) for comment in comments]
    lines += ["group\tphonemes\tsource", *(f"{name}\t{' '.join(phones)}\t{why}" for name, phones, why in _rows(pairs))]
    return "\n".join([*lines, ""])
