import pytest

from l2asr._formats.versioned import write_json


@pytest.mark.parametrize(
    ("errors", "notes", "message"),
    [
        (1, {}, "on dev it makes fewer errors than this run's best. For a recogniser of these learners, start from it"),
        (5, {}, "It has not heard these recordings"),
        (
            1,
            {"heard": {"train": 1.0, "dev": 0.5}},
            "trained or tuned on 100% of train and 50% of dev. So its row is no",
        ),
    ],
)
def test_the_table_says_what_the_ready_models_row_means(work_dir, capsys, errors, notes, message):
    work = work_dir()
    work.system("best", dev=[3] * 4)
    folder = work.system("ready", "best", dev=[errors] * 4)
    write_json(folder / "result.json", "result", {"system": "ready", "baseline": "best", "notes": notes})
    work.finish()
    assert message in " ".join(capsys.readouterr().out.split())
