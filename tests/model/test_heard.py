import numpy as np
import soundfile

from l2asr._formats.tables import read_table, write_table
from l2asr._paths import READY_MODEL
from l2asr._runtime.model.heard import heard_share, recording_marks
from l2asr._runtime.model.storage import load_bundle


def data_dir(folder, rows):
    folder.mkdir()
    write_table(folder / "text", {name: text for name, (text, _) in rows.items()})
    write_table(folder / "utt2dur", {name: seconds for name, (_, seconds) in rows.items()})
    return folder


def test_a_recording_is_known_under_another_name_but_another_reading_of_its_words_is_not(tmp_path):
    heard = recording_marks([data_dir(tmp_path / "first", {"a": ("GO ON", 1.2301), "b": ("STOP", 0.5)})])
    assert heard_share(heard, data_dir(tmp_path / "second", {"x": ("GO ON", 1.23), "y": ("STOP", 0.7)})) == 0.5
    others = {f"u{number}": ("GO ON", 1 + number / 100) for number in range(100)}
    assert heard_share(heard, data_dir(tmp_path / "third", others)) == 0, "one in a hundred may be chance"
    assert heard_share(np.zeros(0, np.uint32), tmp_path / "first") == 0


def test_the_ready_model_knows_speechoceans_training_speakers_and_not_its_test_speakers(shared, tmp_path):
    corpus, heard = shared / "corpora/speechocean762", load_bundle(READY_MODEL).heard.value
    for name, share in (("train", 1), ("test", 0)):
        paths, texts = (read_table(corpus / name / table) for table in ("wav.scp", "text"))
        rows = {key: (texts[key], round(soundfile.info(corpus / paths[key]).duration, 6)) for key in list(paths)[::25]}
        assert heard_share(heard, data_dir(tmp_path / name, rows)) == share
