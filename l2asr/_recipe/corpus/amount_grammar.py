"""A pynini grammar from written amounts, in upper case, to the ways that they are said in English.

The likeliest reading costs least. Another that is usual costs 1 more, and a rare one 3. Every word that the grammar
writes begins with a space. numbers.py finds the amounts, and moves a currency sign behind its amount.

The runtime reads it compiled. After a change here or in amount_words.py, run this module with `python -m`.
"""

import functools
import lzma
import string
from collections.abc import Iterable, Mapping
from pathlib import Path

import pynini
from pynini import Fst, accep, closure, cross, union
from pynini.lib.pynutil import add_weight as costing
from pynini.lib.pynutil import delete

from l2asr._runtime.text.amount_readings import COMPILED_GRAMMAR
from l2asr._runtime.text.amount_words import CURRENCIES, MONTHS, SCALE_LETTERS, SCALES, UNITS, Cue

_USUAL, _RARE = 1, 3
_SMALL = "ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN ELEVEN TWELVE THIRTEEN FOURTEEN FIFTEEN SIXTEEN SEVENTEEN"
_NAMES = dict(enumerate(["ZERO", *_SMALL.split(), "EIGHTEEN", "NINETEEN"]))
_TENS = ["TWENTY", "THIRTY", "FORTY", "FIFTY", "SIXTY", "SEVENTY", "EIGHTY", "NINETY"]
_NAMES |= {n: _TENS[n // 10 - 2] + (f" {_NAMES[n % 10]}" if n % 10 else "") for n in range(20, 100)}
_ORDINALS = {"ONE": "FIRST", "TWO": "SECOND", "THREE": "THIRD", "FIVE": "FIFTH", "EIGHT": "EIGHTH", "NINE": "NINTH"}
_ORDINALS |= {"TWELVE": "TWELFTH"}
_PARTS = {2: "HALF", 3: "THIRD", 4: "QUARTER", 5: "FIFTH", 6: "SIXTH", 7: "SEVENTH", 8: "EIGHTH", 9: "NINTH"}
_PARTS |= {10: "TENTH", 12: "TWELFTH", 16: "SIXTEENTH", 20: "TWENTIETH", 100: "HUNDREDTH", 1000: "THOUSANDTH"}
_DIGIT = union(*string.digits).optimize()
_TEXT = closure(union(*string.ascii_uppercase, " ")).optimize()
_GAP = delete(" ").ques
_HALF_OF_DAY = _GAP + cross("", " ") + (union("A", "P") + accep(".").ques + "M" | "O'CLOCK")


def _say(words: str) -> Fst:
    return cross("", f" {words}")


def _read(pairs: Mapping[str, str]) -> Fst:
    return pynini.string_map((written, f" {said}") for written, said in pairs.items()).optimize()


def _any(written: Iterable[str]) -> Fst:
    return union(*written).optimize()


@functools.cache
def _named(numbers: range | tuple[int, ...], width: int = 1) -> Fst:
    return _read({str(number).zfill(width): _NAMES[number] for number in numbers})


def _cardinal() -> Fst:
    """Of up to 15 digits, plain or in groups of three."""
    last_two = _named(range(1, 100), 2)
    hundreds = _named(range(1, 10)) + _say("HUNDRED") + (delete("00") | costing(_say("AND"), _USUAL).ques + last_two)
    first, tail = _named(range(1, 100)) | hundreds, delete("000") | hundreds
    tail |= delete("0") + costing(_say("AND"), _USUAL).ques + last_two
    plain = _named((0,)) | first
    for scale in SCALES:
        plain |= first + _say(scale) + tail
        tail = (delete("000") | (hundreds | delete("0") + last_two) + _say(scale)) + tail
    groups = closure(delete(",") + _DIGIT**3, 1) | closure(delete(".") + _DIGIT**3, 2)
    ungrouped = closure(_DIGIT, 1) | closure(_DIGIT, 1, 3) + groups
    with_article = costing(cross(" ONE", " A"), _RARE) + _any(f" {name}" for name in ("HUNDRED", *SCALES))
    return (ungrouped @ plain @ (with_article.ques + _TEXT)).optimize()


def _with_last_word(number: Fst, ending: str, irregular: Mapping[str, str]) -> Fst:
    words = {word for name in _NAMES.values() for word in name.split()} | {"HUNDRED", *SCALES}
    stems = {word: word[:-1] + "IE" if word.endswith("Y") else word for word in words}
    changed = _read({f" {word}": irregular.get(word, stem + ending) for word, stem in stems.items()})
    return (number @ (_TEXT + changed)).optimize()


def _digits(least: int = 1) -> Fst:
    """One by one. Whoever says OH for one zero says it for all."""
    others = _named(range(1, 10))
    return closure(others | _named((0,)), least) | costing(closure(others | _read({"0": "OH"}), least), _USUAL)


def _second_pair() -> Fst:
    return _say("OH") + _named(range(1, 10), 2) | _named(range(10, 100))


def _year() -> Fst:
    pairs = _named(range(11, 20)) + (_second_pair() | _read({"00": "HUNDRED"}))
    return (pairs | _named((20,)) + _named(range(10, 100))).optimize()


def _time(separator: str) -> Fst:
    hour = _named(range(25)) | _named(range(10), 2)
    hour |= costing(_read({str(number + 12): _NAMES[number] for number in range(1, 12)}), _USUAL)
    minute = (_any("012345") + _DIGIT) @ _second_pair()
    exactly = delete("00") + (_say("O'CLOCK") | costing(accep(""), _RARE) | _HALF_OF_DAY)
    clock = hour + delete(separator) + (minute + _HALF_OF_DAY.ques | exactly)
    for minutes, words in (("15", "QUARTER PAST"), ("30", "HALF PAST")):
        clock |= costing(_say(words) + hour + delete(separator + minutes) + _HALF_OF_DAY.ques, _RARE)
    return clock.optimize()


def _duration() -> Fst:
    pair = delete(":") + (_second_pair() | _read({"00": "ZERO"}))
    return (_named(range(25)) | _named(range(10), 2)) + pair + pair


def _fractions() -> tuple[Fst, Fst]:
    """Alone, and after a whole number."""
    alone, after_whole = [("1/2", " HALF", -_USUAL), ("1/2", " HALF A", 0.0)], []
    for bottom, part in _PARTS.items():
        article = "AN" if part.startswith("E") else "A"
        alone += [(f"1/{bottom}", f" {article} {part}", 0), (f"1/{bottom}", f" ONE {part}", 0.5)]
        after_whole += [(f"1/{bottom}", f" {article} {part}", 0), (f"1/{bottom}", f" ONE {part}", _RARE)]
        for readings in (alone, after_whole):
            readings += [(f"{top}/{bottom}", f" {_NAMES[top]} {part}S", 0) for top in range(2, min(bottom, 16))]
    first, second = (
        pynini.string_map((*pair, str(cost)) for *pair, cost in readings) for readings in (alone, after_whole)
    )
    return first, second


def _money(cardinal: Fst, number: Fst) -> Fst:
    one, many, small_change, one_and_change, many_and_change = (Fst() for _ in range(5))
    point = delete(_any(".,"))
    for signs, (unit, units, part, parts) in CURRENCIES.items():
        sign = _GAP + delete(_any(signs))
        one |= sign + _say(unit)
        many |= sign + (_say(units) | costing(_say(unit), _RARE))  # a five dollar bill
        if part:
            counted = _read({"01": f"ONE {part}"}) | _named(range(2, 100), 2) + _say(parts)
            change = _named(range(1, 100), 2) | delete("00") | costing(_say("AND").ques + counted, _USUAL)
            small_change |= point + counted + sign
            one_and_change |= point + (_say(unit) + change | costing(_second_pair(), _USUAL)) + sign
            many_and_change |= point + (_say(units) + change | costing(_second_pair(), _USUAL)) + sign
    above_one = (_any("23456789") | _DIGIT + closure(_DIGIT | _any(".,"), 1)) @ cardinal
    exact = delete("0").ques + small_change | _named((1,)) + (one | one_and_change) | above_one + many_and_change
    scale = _GAP + (_read(SCALE_LETTERS) | _read({name: name for name in SCALES}))
    return costing(exact, -2 * _RARE) | number + scale.ques + many


def _measure(number: Fst, fraction: Fst) -> Fst:
    singular, plural = Fst(), Fst()
    for signs, (first, *others) in UNITS.items():
        sign = (_GAP | delete("-")) + delete(_any(signs.split()))
        for cost, (one, several) in [(0, first), *((_USUAL, other) for other in others)]:
            singular |= costing(sign + _say(one), cost)
            plural |= costing(sign + (_say(several) | costing(_say(one), _RARE)), cost)  # a five mile walk
    return costing(_named((1,)) + singular, -_RARE) | (number | fraction) + plural


def _date(ordinal: Fst, year: Fst) -> Fst:
    def of(last: int) -> Fst:
        return delete("0").ques + _any(map(str, range(1, last + 1)))

    month, day = of(12) @ _read({str(number): name for number, name in enumerate(MONTHS, 1)}), of(31) @ ordinal
    dates = Fst()
    for separator in "/.-":
        gap = delete(separator)
        dates |= (month + gap + day | _say("THE") + day + _say("OF") + gap + month) + gap + year
    return dates | year + delete("-") + month + delete("-") + day


@functools.cache
def grammar() -> Fst:
    cardinal = _cardinal()
    ordinal = _with_last_word(cardinal @ pynini.difference(_TEXT, " A " + _TEXT), "TH", _ORDINALS)
    year = _year() | (accep("200") + _DIGIT) @ cardinal
    decimals = _read({".": "POINT"}) + _digits() | _read({",": "POINT"}) + closure(_DIGIT, 1, 2) @ _digits()
    fraction, after_whole = _fractions()
    number = cardinal + decimals.ques | costing(delete("0"), _USUAL).ques + _read({".": "POINT"}) + _digits()
    number = (number | cardinal + delete(_any(" -")) + _say("AND") + after_whole).optimize()
    dotted_time = _time(".")
    timed = (closure(_DIGIT | ".") + accep(" ").ques + _any("APO") + closure(_any("M.'CLOK"))) @ dotted_time
    amount = union(
        number,
        costing(year, -_USUAL),
        ordinal + delete(_any(["ST", "ND", "RD", "TH"])),
        _with_last_word(costing(year, -_RARE) | cardinal, "S", {"SIX": "SIXES"}) + delete(accep("'").ques + "S"),
        fraction,
        _time(":"),
        timed,
        costing(_named(range(1, 13)) + _HALF_OF_DAY, -_RARE),
        costing(pynini.difference(closure(_DIGIT | "."), "0." + closure(_DIGIT)) @ dotted_time, _USUAL),
        _money(cardinal, number),
        _measure(number, fraction),
    )
    sign = _read({"-": "MINUS", "−": "MINUS", "–": "MINUS", "+": "PLUS", "±": "PLUS OR MINUS", "~": "ABOUT"})
    sign |= costing(_read({"-": "NEGATIVE", "−": "NEGATIVE"}), _RARE) | _read(
        dict.fromkeys(["#", "NO.", "NO. "], "NUMBER")
    )
    up_to = delete(_any("-–~")) + (_say("TO") | costing(accep(""), _RARE))
    code = (
        _DIGIT**3 + "-" + closure(_DIGIT, 3, 4) + "-"
        | _DIGIT**3 + "-"
        | "0" + closure(_DIGIT, 1) + "-" + closure(_DIGIT, 3, 4) + "-"
    ) + _DIGIT**4
    between = (
        costing(_read({":": "TO"}), _RARE)
        | _read({"/": "OUT OF", "X": "BY", " X ": "BY"})
        | costing(_read({"X": "TIMES", " X ": "TIMES"}), _USUAL)
    )
    general = union(
        sign.ques + amount + (up_to + amount).ques,
        costing(_date(ordinal, year), -_RARE),
        costing((code @ closure(_DIGIT | delete("-"))) @ _digits(), -2 * _RARE),
        costing((_DIGIT**2 + closure(_DIGIT)) @ _digits(), 2 * _RARE),
        ("0" + closure(_DIGIT, 1) | _DIGIT**7 + closure(_DIGIT)) @ costing(_digits(), _USUAL),
        costing((_any("123456789") + _DIGIT**2) @ (_named(range(1, 10)) + _second_pair()), _RARE),  # a room, or a bus
        costing(cardinal + between + cardinal, _USUAL),
        costing(_read({"24/7": "TWENTY FOUR SEVEN", "50/50": "FIFTY FIFTY"}), -_RARE),
        _duration(),
        costing(cardinal + delete("/") + cardinal, 2 * _USUAL),
        costing(cardinal + closure(_read({".": "POINT"}) + cardinal, 2), _USUAL),  # a version
    )
    day = _any(map(str, range(1, 32))) @ ordinal
    cued = union(
        delete(Cue.YEAR) + costing(year, -_RARE),
        delete(Cue.TIME) + costing(dotted_time, -_USUAL),
        delete(Cue.COUNT) + costing(cardinal, -2 * _USUAL),
        delete(Cue.AFTER_MONTH) + costing(costing(_say("THE"), _USUAL).ques + day, -_USUAL),
        delete(Cue.BEFORE_MONTH) + costing(costing(_say("THE"), _USUAL).ques + day + _say("OF"), -_USUAL),
    )
    return (delete(_any(Cue)).ques + general | cued).arcsort("ilabel")


def write_grammar(path: Path) -> None:
    path.write_bytes(lzma.compress(grammar().write_to_string()))


if __name__ == "__main__":
    write_grammar(COMPILED_GRAMMAR)
