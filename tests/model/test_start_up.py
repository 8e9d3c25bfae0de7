"""What a first call loads, and what later calls need not. Their times are in benchmarks/start_up.py."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import l2asr
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER
from l2asr._runtime.text import pronounce

MOONSHINE_FOLDER = MOONSHINE_ENCODER.checked_path().parent
RECORDING = MOONSHINE_FOLDER.parents[1] / "test-data/beckett.wav"
FORMAT1 = Path(__file__).parent / "format1"

AFTER_WARMING_UP = """
import gc, json, sys
import l2asr, numba

def loaded():
    kernels = [found for found in gc.get_objects() if isinstance(found, numba.core.registry.CPUDispatcher)]
    return {f"{kernel.__name__}{types}" for kernel in kernels for types in kernel.signatures}

recording, text, *directory = sys.argv[1:]
model, opened = l2asr.Model(*directory), []
model.warm_up()
before = loaded()
sys.addaudithook(lambda event, arguments: opened.append(str(arguments[0])) if event == "open" else None)
model.transcribe(recording, nbest=3), model.align(recording, text)
model.assess(recording, text), model.transcribe(recording, punctuate=True)
data = [name for name in opened if name.endswith((".npz", ".ort", ".bin", ".json", ".arpa", ".gz", ".xz", ".fst"))]
print(json.dumps([len(before), sorted(loaded() - before), data]))
"""


def output_of(code, *arguments):
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    "arguments",
    [
        (RECORDING, "Ever tried 25 times, Xiaoyun? Fail better."),
        (FORMAT1 / "speech.wav", (FORMAT1 / "speech.txt").read_text().strip(), FORMAT1 / "model"),
    ],
    ids=["ready", "gmm"],
)
def test_after_warming_up_nothing_is_compiled_or_read(arguments):
    kernels, later_kernels, later_files = output_of(AFTER_WARMING_UP, *arguments)
    assert kernels > 10 and later_kernels == [] and later_files == []


def test_transcribing_loads_nothing_of_the_recipe_and_leaves_logging_alone():
    code = "import json, logging, sys, l2asr; l2asr.Model().transcribe(sys.argv[1]); "
    modules, handlers = output_of(code + "print(json.dumps([[*sys.modules], len(logging.root.handlers)]))", RECORDING)
    unwanted = {
        "l2asr._recipe",
        "jax",
        "pandas",
        "pynini",
        "onnx",
        "av",
        "kaldi_io",
        "scipy.linalg",
        "numba.np.arraymath",
    }
    assert "onnxruntime" in modules and not unwanted & set(modules) and handlers == 0


def test_spelling_is_learnt_once_for_any_number_of_new_words(monkeypatch):
    learnt, learn = [], pronounce.LetterToSound
    monkeypatch.setattr(pronounce, "LetterToSound", lambda entries: learnt.append(1) or learn(entries[::20]))
    model = l2asr.Model(FORMAT1 / "model")
    for word in ("BLORFT", "SNIMBLE", "TRUNDAX"):
        assert model.align(FORMAT1 / "speech.wav", word).words[0].phones[0].phone == word[0]
    assert len(learnt) == 1


def test_moonshine_comes_from_a_named_folder_with_no_package(tmp_path, monkeypatch):
    monkeypatch.setenv("L2ASR_MOONSHINE_DIR", str(tmp_path))
    with pytest.raises(l2asr.UserError, match=f"{tmp_path}/encoder_model.ort: .* missing.*unset L2ASR_MOONSHINE_DIR"):
        l2asr.Model()
    shutil.copytree(MOONSHINE_FOLDER, tmp_path, dirs_exist_ok=True)
    code = "import json, sys; sys.modules['moonshine_cpp'] = None; import l2asr; "
    assert "TRY AGAIN" in output_of(code + "print(json.dumps(l2asr.Model().transcribe(sys.argv[1]).text))", RECORDING)
    (tmp_path / "encoder_model.ort").write_bytes(b"another model")
    with pytest.raises(l2asr.UserError, match="encoder_model.ort: .* has been changed"):
        l2asr.Model()
    monkeypatch.delenv("L2ASR_MOONSHINE_DIR")
    monkeypatch.setitem(sys.modules, "moonshine_cpp", None)
    with pytest.raises(l2asr.UserError, match="moonshine-cpp, .* is missing.*name its folder in L2ASR_MOONSHINE_DIR"):
        l2asr.Model()
