"""How the tutor decides what was said."""

from l2asr._tutor.near_misses import near_misses


def words(text):
    return tuple(text.upper().split())


def test_near_misses_are_of_the_usual_kinds():
    found = {
        " ".join(near_miss).lower(): kind
        for near_miss, kind in near_misses(words("we liked the cities in spain")).items()
    }
    expected = {
        "we liked cities in spain": "article",
        "we liked the city in spain": "plural",
        "we like the cities in spain": "tense",
        "we liked the cities at spain": "preposition",
        "we liked the cities in the spain": "added word",
    }
    assert expected.items() <= found.items() and "we liked the cities in spain" not in found
