"""The real command around a model that only obeys: the text to align says what its worker is to do."""

import os
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

from l2asr.__main__ import main
from l2asr._runtime.model import api
from l2asr._runtime.results.transcript import Transcript


class Model:
    system, has_scorer, _lexicon = "stand-in", False, SimpleNamespace(english=False)

    def __init__(self, directory):
        pass

    def warm_up(self):
        pass

    def align(self, file, text):
        order, _, path = text.partition(" ")
        if order == "hold":  # until the test deletes the file, which tells it the worker's id
            tempfile.mkstemp()
            Path(f"{path}.new").write_text(str(os.getpid()))
            Path(f"{path}.new").replace(path)
            while Path(path).exists():
                time.sleep(0.01)
        elif order == "die":
            os._exit(1)
        return Transcript("id", "speaker", 1.0, str(os.getpid()), ())


api.Model = Model
main()
