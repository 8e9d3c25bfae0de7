import pytest

from l2asr._errors import UserError
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._settings import Settings, read_overrides


def test_values_take_the_type_of_their_default_and_assignments_win(tmp_path):
    config = tmp_path / "mine.ini"
    config.write_text("[LM]\norder = 4 # why\narpa_file = a b.arpa\n[decode]\nbeam = 7,5\n[design]\nsizes = 20, 30\n")
    assert read_overrides([config], ["lm.order=３", "front_end.vtln=Off"]) == {
        "lm.order": 3,
        "lm.arpa_file": str(tmp_path / "a b.arpa"),
        "decode.beam": 7.5,
        "design.sizes": [20, 30],
        "front_end.vtln": False,
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ordr = 2", "Did you mean lm.order"),
        ("order = 9", "range 1 to 5"),
        ("order = 2.5", "a whole number"),
        ("condition = closed", "one of open, prompts"),
        ("decode.beam = nan", "range 0.1 or more"),
        ("order", "Write `key = value`"),
    ],
)
def test_a_bad_line_is_named_with_its_remedy(tmp_path, line, message):
    (tmp_path / "mine.ini").write_text(f"[lm]\n{line}\n")
    with pytest.raises(UserError, match=f"mine.ini:2: .*{message}"):
        read_overrides([tmp_path / "mine.ini"], [])


def test_only_settings_that_were_read_and_not_replaced_count_as_used():
    settings = Settings({"lm.order": 3})
    view = settings.replaced({"decode.beam": 1.0})
    assert (view["decode.beam"], view["lm.order"]) == (1.0, 3)
    assert settings.used == {"lm.order": 3}


def test_sections_that_lack_an_option_are_refused_with_those_that_have_it():
    with pytest.raises(UserError, match=r"sections lm, decode has the setting lm_weight.*: .*\btri\b"):
        Settings({}).fill(SearchOptions, "lm", "decode")
    assert Settings({"tri.lm_weight": 3.0}).fill(SearchOptions, "tri", "decode").lm_weight == 3
