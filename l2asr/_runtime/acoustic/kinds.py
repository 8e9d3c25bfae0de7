"""The kinds of acoustic model, by the name that each writes into its file."""

from collections.abc import Callable
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.versioned import kind_of_arrays
from l2asr._runtime.acoustic.gmm_model import GMM_KIND, GmmModel
from l2asr._runtime.acoustic.model import AcousticModel, model_file
from l2asr._runtime.acoustic.network import NETWORK_KIND, NetworkModel

READERS: dict[str, Callable[[Path], AcousticModel]] = {GMM_KIND: GmmModel.read, NETWORK_KIND: NetworkModel.read}


def read_model(path: Path) -> AcousticModel:
    file = model_file(path)
    if (kind := kind_of_arrays(file)) not in READERS:
        problem = f"this is a file of the kind {kind!r}, which is no acoustic model that this l2asr knows"
        raise file_error(file, None, problem, "Check the path, or upgrade l2asr")
    return READERS[kind](file)
