"""Applies one linear map to the spliced frames of a whole feature directory."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from l2asr._arrays import Array
from l2asr._recipe.shards import Shard, transform_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.features.context import splice_and_project


def _project(matrix: Array, shard: Shard) -> Array:
    return splice_and_project(shard.load(), shard.offsets, matrix)


def project_features(step: Step, shards: Sequence[Shard], matrix: Array, directory: Path) -> list[Shard]:
    return transform_shards(step, shards, partial(_project, matrix), directory)
