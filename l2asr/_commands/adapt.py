"""Adapt a model to your own learners' speech, or add words and names to it.

With a corpus, some of it is held out, and the word errors on that are printed before and after.
With --words alone, nothing is trained.
"""

import argparse
from pathlib import Path

from l2asr._jobs.threads import available_cores


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("corpus", type=Path, nargs="?", metavar="CORPUS", help="whatever `--recipe custom` reads, or a data directory")
    add("--out", type=Path, required=True, metavar="DIR", help="a new folder, or a model that this command wrote")
    add("--model", type=Path, metavar="DIR", help="the model to start from (default: the ready English model)")
    add("--words", type=Path, metavar="FILE", help="a word or a name on each line, and its phones if you know them")
    add("--nj", type=int, default=available_cores(), metavar="N", help="parallel jobs (default: the cores)")
    add("--config", type=Path, action="append", default=[], metavar="FILE", help="a settings file")
    add("--set", action="append", default=[], metavar="SECTION.KEY=VALUE", help="one setting")


def execute(args: argparse.Namespace) -> None:
    from l2asr._errors import UserError
    from l2asr._recipe.customising.adapting import adapt
    from l2asr._settings import Settings, read_overrides

    if not (args.corpus or args.words):
        raise UserError("there is nothing to adapt to. Give a corpus, or --words FILE, or both.")
    for path in filter(None, (args.corpus, args.words)):
        if not path.exists():
            raise UserError(f"{path} does not exist. Check the path.")
    settings = Settings(read_overrides(args.config, args.set))
    print(adapt(args.model, args.corpus, args.words, args.out, settings, max(args.nj, 1)))
