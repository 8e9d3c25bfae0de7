"""The usual readings of an amount, whether the teacher wrote it in figures or in words.

The runtime's grammar lists whatever a reader might say, “twelve dollar” too. A tutor must accept only good English.
"""

import itertools
import re
from dataclasses import dataclass

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.text.amount_words import CURRENCIES, MONTHS
from l2asr._tutor.phrasing.clauses import Change, Clause, Token
from l2asr._tutor.phrasing.number_words import (
    CARDINAL,
    DIGITS,
    PAIR,
    SMALL,
    as_count,
    as_pair,
    as_year,
    digit_by_digit,
    digits_of,
    in_pairs,
    name,
    value_of,
)
from l2asr._tutor.phrasing.times import Found, date_at, numeric_date_readings, time_at
from l2asr._tutor.phrasing.word_classes import (
    AUXILIARIES,
    CONJUNCTIONS,
    DETERMINERS,
    PREPOSITIONS,
    SUBJECTS,
    WEEKDAYS,
    without_clitic,
    word_set,
)
from l2asr._tutor.phrasing.wording import UNLISTED, USUAL, choice

_MOST_LISTED = 12
_LABELS = word_set(
    "ROOM NUMBER BUS GATE FLIGHT PLATFORM EXTENSION ROUTE APARTMENT CODE PAGE SEAT TRAIN PHONE CALL DIAL ADDRESS PIN"
)
_STREETS = word_set("STREET ROAD AVENUE LANE DRIVE")
_BEFORE_A_TIME = word_set("AT BY UNTIL TILL FROM BEFORE AFTER AROUND")
_BEFORE_A_YEAR = word_set("IN SINCE YEAR UNTIL FROM OF BY BEFORE AFTER TO") | set(MONTHS)
_NO_NOUNS = PREPOSITIONS | CONJUNCTIONS | AUXILIARIES | SUBJECTS | WEEKDAYS
_NO_NOUNS |= word_set("PLEASE THANK THANKS NOW TODAY TOMORROW TONIGHT YESTERDAY EVERY THIS NEXT LAST SHARP WHEN UNTIL")
_MONEY = {word: names for names in CURRENCIES.values() for word in names[:2]}
_PRICE = re.compile(
    rf"(?P<whole>{CARDINAL}|A) (?P<unit>{'|'.join(_MONEY)})\b"
    rf"(?:(?: AND)? (?P<counted>{SMALL}) (?P<part>CENTS?|PENCE|PENNY)| (?P<bare>{SMALL}))?(?!\S)"
)
_BARE_PRICE = re.compile(rf"(?P<whole>{SMALL}) (?P<cents>{PAIR})(?!\S)")
_NUMBERS = re.compile(rf"(?P<digits>{DIGITS})(?! HUNDRED| THOUSAND)(?!\S)|(?P<cardinal>{CARDINAL})(?!\S)")


@dataclass(frozen=True)
class _Setting:
    """The words around an amount, which tell a time from a price or a room."""

    clause: Clause
    at: int
    question: Sentence

    @property
    def before(self) -> str:
        return self.clause[self.at - 1].words[-1] if self.at else ""

    @property
    def written(self) -> str:
        amount = self.clause[self.at].amount
        return amount.written if amount else ""

    @property
    def said(self) -> str:
        return " ".join(map(_symbol, self.clause[self.at :]))

    @property
    def topic(self) -> set[str]:
        return {*self.question, *(without_clitic(word) for token in self.clause for word in token.words)}

    def counts_a_noun(self, matched: str) -> bool:
        following = self.said[len(matched) :].split()[:1]
        return any(word[0].isalpha() and without_clitic(word) not in _NO_NOUNS for word in following)


def _symbol(token: Token) -> str:
    """A whole number stays in figures, since its first reading may be of the wrong kind."""
    written = token.amount.written if token.amount else ""
    return written.replace(",", "") if re.fullmatch(r"[0-9]+|[0-9]{1,3}(,[0-9]{3})+", written) else token.said


def amount_at(clause: Clause, at: int, question: Sentence) -> Change | None:
    setting = _Setting(clause, at, question)
    ends = list(itertools.accumulate(len(_symbol(token)) + 1 for token in clause[at:]))
    for rule in (_written_code, _date, _price, _time, _number, _as_the_grammar_reads):
        if (found := rule(setting)) and len(found[0]) + 1 in ends:
            readings = dict.fromkeys(found[1])
            if setting.before in DETERMINERS:  # not “the a hundred”
                readings = {text: None for text in readings if not text.startswith(("a ", "the "))}
            others = [choice(text, USUAL if rank < _MOST_LISTED else UNLISTED) for rank, text in enumerate(readings)]
            return Change(ends.index(len(found[0]) + 1) + 1, others)
    return None


def _written_code(setting: _Setting) -> Found | None:
    """A date in figures, or a telephone number with hyphens."""
    readings, digits = numeric_date_readings(setting.written), re.sub(r"\D", "", setting.written)
    is_code = re.fullmatch(r"\d+(-\d+)+", setting.written) and len(digits) >= 7
    if not readings and is_code and (setting.topic & _LABELS or len(setting.clause[setting.at].words) == len(digits)):
        readings = list(digit_by_digit(digits))
    return (_symbol(setting.clause[setting.at]), readings) if readings else None


def _date(setting: _Setting) -> Found | None:
    return date_at(setting.said)


def _price(setting: _Setting) -> Found | None:
    if found := _PRICE.match(setting.said):
        names, whole = _MONEY[found["unit"]], value_of(found["whole"])
        cents = value_of(found["counted"] or found["bare"] or "")
        agrees = found["unit"] == names[whole != 1] and found["part"] in (None, names[2 + (cents != 1)])
        has_stray_part = setting.said[found.end() :].startswith((" CENT", " PEN"))
        if not agrees or has_stray_part or (cents and not names[2]):
            return None
        readings = _price_readings(whole, cents, names)
        if setting.before in DETERMINERS and setting.counts_a_noun(found[0]):  # a five dollar bill
            readings += [f"{said} {names[0].lower()}" for said in as_count(whole) if not cents]
        return found[0], readings
    asks_the_price = setting.topic & {"MUCH", "PRICE", "COST", "COSTS"} and "TIME" not in setting.topic
    if asks_the_price and not setting.written and (found := _BARE_PRICE.match(setting.said)):
        names = next((_MONEY[word] for word in setting.question if word in _MONEY), _MONEY["DOLLAR"])
        if names[2] and not setting.counts_a_noun(found[0]):
            return found[0], _price_readings(value_of(found["whole"]), value_of(found["cents"]), names)
    return None


def _price_readings(whole: int, cents: int, names: tuple[str, str, str, str]) -> list[str]:
    unit, part = names[whole != 1].lower(), names[2 + (cents != 1)].lower()
    sums = [f"{said} {unit}" for said in as_count(whole) + ["a"] * (whole == 1)]
    if not cents:
        return sums
    endings = [f"and {name(cents)} {part}", name(cents), f"{name(cents)} {part}"]
    return [f"{name(whole)} {as_pair(cents)}", *(f"{start} {ending}" for start in sums for ending in endings)]


def _time(setting: _Setting) -> Found | None:
    is_marked = bool(re.search(r"\d:\d\d", setting.written))
    is_asked = bool({"TIME", "WHEN"} & set(setting.question)) and setting.before in ("", "IS", "IT'S", "ABOUT")
    is_expected = is_marked or is_asked or setting.before in _BEFORE_A_TIME
    found = time_at(setting.said, is_expected, ends_a_range=setting.before == "FROM")
    if found and not is_marked and setting.counts_a_noun(found[0]):  # by two points
        return time_at(setting.said, is_expected=False, ends_a_range=True)
    return found


def _number(setting: _Setting) -> Found | None:
    found = _NUMBERS.match(setting.said)
    if not found or ":" in setting.written:
        return None
    is_in_figures = found[0].isdigit()
    digits = found[0] if is_in_figures else digits_of(found[0]) if found["digits"] else str(value_of(found[0]))
    number, is_count = int(digits), setting.counts_a_noun(found[0])
    is_plain = "," not in setting.written and (not is_count or bool(setting.topic & _STREETS))
    is_cued = setting.before in _LABELS or (is_plain and bool(setting.topic & (_LABELS | _STREETS)))
    is_cued &= not {"MUCH", "MANY", "OLD"} & set(setting.question) or setting.before in _LABELS
    is_year = is_plain and 1100 <= number < 2100 and len(digits) == 4 and setting.before not in _LABELS
    is_dated = setting.before in _BEFORE_A_YEAR or setting.before.endswith(("ST", "ND", "RD", "TH"))
    if is_year and (is_dated or found["digits"] or {"YEAR", "WHEN", "DATE", "BORN"} & setting.topic) and not is_cued:
        return found[0], as_year(number)
    is_code = digits[0] == "0" or (len(digits) >= 7 and is_plain and (is_in_figures or bool(found["digits"])))
    as_label = [*in_pairs(number), *digit_by_digit(digits)] if len(digits) > 2 or is_code else []
    if is_code:
        return found[0], list(digit_by_digit(digits))
    if is_cued and not (is_count and setting.before == "CALL"):
        return found[0], [text for text in as_count(number) if not text.startswith("a ")] + as_label
    if found["digits"]:
        return found[0], []
    return found[0], as_count(number) + (as_label if is_in_figures and is_plain else [])


def _as_the_grammar_reads(setting: _Setting) -> Found | None:
    """Decimals, fractions, measures and ranges."""
    token = setting.clause[setting.at]
    if not token.amount:
        return None
    usual = [said.lower() for said in token.amount.usual]
    with_article = [re.sub("^one (?=hundred|thousand|million)", "a ", said) for said in usual]
    return _symbol(token), usual + with_article + [re.sub("^zero point", "oh point", said) for said in usual]
