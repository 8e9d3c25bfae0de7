import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from l2asr._recipe.acoustic.training import aligned_shards
from l2asr._recipe.features.sat import SpeakerNormaliser, read_transforms
from l2asr._recipe.shards import read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._settings import Settings

ROOT = Path(__file__).resolve().parents[2]


def stamp_of(directory):
    return json.loads((directory / "step.json").read_text())


def hashes(directory):
    return {name: record["sha256"] for name, record in stamp_of(directory)["outputs"].items()}


def test_training_that_loses_a_worker_gives_the_bytes_of_a_local_run(demo, cluster, loopback, until, tmp_path):
    victim = cluster.fill()[0]
    inputs = [given["path"] for given in stamp_of(demo / "exp/sat")["inputs"].values()]
    command = [sys.executable, ROOT / "steps/train_sat.py", "--cmd", cluster.cmd, *inputs, tmp_path / "sat"]
    environment = os.environ | loopback | {"L2ASR_SETTINGS": ".run/settings.json"}
    with subprocess.Popen(command, cwd=demo, env=environment) as step:
        log = tmp_path / "sat.log"
        until(lambda: step.poll() is not None or (log.exists() and "iteration 1:" in log.read_text()))
        victim.kill()  # the speakers' transforms are estimated next
        assert step.poll() is None
    assert step.returncode == 0
    assert hashes(tmp_path / "sat") == hashes(demo / "exp/sat")


def test_repeating_every_task_does_not_change_the_speakers_transforms(demo, tmp_path):
    feats, lang, ali = (demo / given["path"] for given in stamp_of(demo / "exp/sat")["inputs"].values())
    model, ali_shards = GmmModel.read(ali), aligned_shards(read_shards(feats)[:1], lang, ali)

    def transforms(times):
        step = Step(tmp_path / str(times), Settings())
        step.map = lambda function, tasks: [[function(task) for _ in range(times)][-1] for task in tasks]
        normaliser = SpeakerNormaliser(step, ali_shards)
        normaliser.adapt(model, normaliser.adapt(model, ali_shards, first=True))
        return list(read_transforms(step.dir, ali_shards[0].shard).values())

    assert np.array_equal(transforms(1), transforms(2))


@pytest.mark.thorough
def test_encoding_on_workers_gives_the_bytes_of_a_local_run(demo, cluster, loopback, command, tmp_path):
    cluster.fill()
    command("steps/encode.py", "--cmd", cluster.cmd, "data/dev", tmp_path / "encoded", cwd=demo, env=loopback)
    remote, local = hashes(tmp_path / "encoded"), hashes(demo / "feats/encoded/dev")
    assert remote.pop("feats.scp") != local.pop("feats.scp") and remote == local  # that file names its own folder
