import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from l2asr._corpus.normalise import normalise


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
        ("<s> #0 </s>", "ZERO"),
    ],
)
def test_examples(text, words):
    assert normalise(text) == words.split()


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
