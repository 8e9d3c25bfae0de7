"""The model in format1/ must open in every release. Never write it again."""

import json
import random
import subprocess
import sys

import pytest

import l2asr


def test_it_recognises_from_anywhere(command, copy, format1, said, tmp_path):
    assert command("l2asr", "transcribe", "--model", copy, format1 / "speech.wav", cwd=tmp_path).stdout == f"{said}\n"


def test_damage_to_any_file_is_named(copy):
    rng = random.Random(0)
    for path in sorted(path for path in copy.rglob("*") if path.is_file()):
        whole = path.read_bytes()
        at = rng.randrange(len(whole))
        for damaged in (whole[: len(whole) // 2], whole[:at] + bytes([whole[at] ^ 0x80]) + whole[at + 1 :], None):
            path.unlink() if damaged is None else path.write_bytes(damaged)
            with pytest.raises(l2asr.UserError, match=f"{path.name}: .*damaged"):
                l2asr.Model(copy)
        path.write_bytes(whole)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 99, "search": "new"}, "version 99.*Upgrade l2asr"),
        ({"search": {}}, "damaged"),
        ({"files": 1}, "damaged"),
    ],
)
def test_a_changed_manifest(copy, change, message):
    (copy / "model.json").write_text(json.dumps(json.loads((copy / "model.json").read_text()) | change))
    with pytest.raises(l2asr.UserError, match=message):
        l2asr.Model(copy)


def test_what_is_not_a_model(format1, tmp_path):
    for path, message in [(tmp_path, "not a model"), (tmp_path / "x", "no such model"), (format1, "Give its model")]:
        with pytest.raises(l2asr.UserError, match=message):
            l2asr.Model(path)


def test_importing_the_package_loads_no_library():
    code = "import sys, l2asr; assert 'numpy' not in sys.modules; assert set(l2asr.__all__) <= set(dir(l2asr))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert all(getattr(l2asr, name).__name__ == name for name in l2asr.__all__)
