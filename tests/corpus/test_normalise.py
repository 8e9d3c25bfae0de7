import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from l2asr._runtime.text.normalise import normalise, words_and_amounts


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("“I’m here,” she said… 'Really?'", "I'M HERE SHE SAID REALLY"),
        ("Ｉ＇ｍ\u3000ｆｉｎｅ．", "I'M FINE"),
        ("don´t re-enter—ever", "DON'T RE ENTER EVER"),
        ("[noise] well <laugh> {breath} (coughs) ++um++ (maybe) !SIL <unk>", "WELL MAYBE <UNK>"),
        ("Gate 12, room 305", "GATE TWELVE ROOM THREE HUNDRED FIVE"),
        ("1,250 or 007 or ３", "ONE THOUSAND TWO HUNDRED FIFTY OR ZERO ZERO SEVEN OR THREE"),
        ("the 21st, 12th and 20th", "THE TWENTY FIRST TWELFTH AND TWENTIETH"),
        ("in 1905, 2024 and the 1980s", "IN NINETEEN OH FIVE TWENTY TWENTY FOUR AND THE NINETEEN EIGHTIES"),
        ("at 7:30, 9:00 or 9:00 pm", "AT SEVEN THIRTY NINE O'CLOCK OR NINE PM"),
        ("$1 & $3.50, 2.5%", "ONE DOLLAR AND THREE DOLLARS FIFTY TWO POINT FIVE PERCENT"),
        ("cafe\u0301 其中，有。 हिंदी", "CAFÉ 其中 有 हिंदी"),
        ("<b>it&#39;s</b>&nbsp;fine ❤\ufe0f", "IT'S FINE"),
        ("<s> #0 </s>", "NUMBER ZERO"),
        ("so (background noise) we (inaudible 00:01:02) ((coughs)) go (at night)", "SO WE GO AT NIGHT"),
    ],
)
def test_examples(text, words):
    assert normalise(text) == words.split()


AMOUNTS = """
$5 million: FIVE MILLION DOLLARS | £1.5bn: ONE POINT FIVE BILLION POUNDS | 20€: TWENTY EUROS | USD 20: TWENTY DOLLARS
$0.50: FIFTY CENTS | £0.01: ONE PENNY | 3,50 €: THREE EUROS FIFTY | $3.00: THREE DOLLARS | 50p: FIFTY PENCE
$5-10: FIVE TO TEN DOLLARS | -$5: MINUS FIVE DOLLARS | ¥1,000: ONE THOUSAND YEN
$1850: ONE THOUSAND EIGHT HUNDRED FIFTY DOLLARS | 1½: ONE AND A HALF | 2 3/4: TWO AND THREE QUARTERS
1/2 cup: HALF CUP | ⅛: AN EIGHTH | 24/7: TWENTY FOUR SEVEN | -5°C: MINUS FIVE DEGREES CELSIUS | 1 kg: ONE KILOGRAM
60km/h: SIXTY KILOMETERS PER HOUR | 20 m²: TWENTY SQUARE METERS | 10²: TEN SQUARED | 2+2=4: TWO PLUS TWO EQUALS FOUR
5-10%: FIVE TO TEN PERCENT | COVID-19: COVID NINETEEN | 7.30 pm: SEVEN THIRTY PM | at 7.30: AT SEVEN THIRTY
7.25: SEVEN POINT TWO FIVE | 5 p.m.: FIVE P M | 7:05: SEVEN OH FIVE | in 1850: IN EIGHTEEN FIFTY
1250 people: ONE THOUSAND TWO HUNDRED FIFTY PEOPLE | 2005: TWO THOUSAND FIVE | '80s: EIGHTIES
1990-1995: NINETEEN NINETY TO NINETEEN NINETY FIVE | May 5: MAY FIFTH | 3/5/2024: MARCH FIFTH TWENTY TWENTY FOUR
555-1234: FIVE FIVE FIVE ONE TWO THREE FOUR | 1,2,3: ONE TWO THREE | 10 000: TEN THOUSAND | .5: POINT FIVE
No. 5: NUMBER FIVE | he was 5. 6 came: HE WAS FIVE SIX CAME | a 3-year-old: A THREE YEAR OLD
$5 a day: FIVE DOLLARS A DAY
"""


def test_amounts():
    cases = dict(case.strip().split(": ") for line in AMOUNTS.strip().splitlines() for case in line.split(" | "))
    assert {written: " ".join(normalise(written)) for written in cases} == cases


def value_of(words):
    """An independent reader of cardinals."""
    small = "ZERO ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN ELEVEN TWELVE THIRTEEN FOURTEEN FIFTEEN SIXTEEN"
    values = {word: at for at, word in enumerate(f"{small} SEVENTEEN EIGHTEEN NINETEEN".split())} | {"A": 1, "AND": 0}
    tens = ["TWENTY", "THIRTY", "FORTY", "FIFTY", "SIXTY", "SEVENTY", "EIGHTY", "NINETY"]
    values |= {word: 20 + 10 * at for at, word in enumerate(tens)}
    total = group = 0
    for word in words:
        if word in (scales := ["THOUSAND", "MILLION", "BILLION", "TRILLION"]):
            total, group = total + group * 1000 ** (1 + scales.index(word)), 0
        else:
            group = group * 100 if word == "HUNDRED" else group + values[word]
    return total + group


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(st.sampled_from("0012579"), min_size=4, max_size=15).filter(lambda digits: digits[0] != "0"))
def test_every_reading_of_a_grouped_number_has_its_value(digits):
    (amount,) = words_and_amounts(f"{int(''.join(digits)):,}")
    assert {value_of(said.split()) for _, said in amount.readings} == {int("".join(digits))}


def test_other_languages_keep_their_digits():
    assert normalise("ni3 hao3, 12", english=False) == ["NI3", "HAO3", "12"]


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(
    st.text(st.sampled_from("aßŉΐé\u0301'’ -.,:$%019<>[]()unkＡ½東\u200d") | st.characters(), max_size=14),
    st.booleans(),
)
def test_normalising_twice_changes_nothing(text, english):
    words = normalise(text, english)
    assert normalise(" ".join(words), english) == words
    assert not (english and set("0123456789") & set("".join(words)))
