"""Report every problem of a corpus at once, before any training. Nothing is changed.

The corpus is read as the custom recipe reads it. The exit status is 1 if there is an error.
"""

import argparse
import sys
from pathlib import Path

from l2asr._jobs.threads import available_cores


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("corpus", type=Path, nargs="?", metavar="DIR", help="the corpus directory, or its sheet")
    add("--corpus-dir", type=Path, metavar="DIR", help="the same, as `l2asr run` takes it")
    add(
        "--model",
        type=Path,
        metavar="DIR",
        help="a model or lang directory that must have the lexicon's phones",
    )
    add("--every-word", action="store_true", help="warn of each unknown word, and not just of the first few")
    add("--nj", type=int, default=available_cores(), metavar="N", help="parallel jobs (default: the cores)")
    add("--config", type=Path, action="append", default=[], metavar="FILE", help="a settings file")
    add("--set", action="append", default=[], metavar="SECTION.KEY=VALUE", help="one setting")


def execute(args: argparse.Namespace) -> None:
    from l2asr._errors import UserError
    from l2asr._paths import RECIPE_ROOT
    from l2asr._recipe.corpus.validation import validate_corpus
    from l2asr._settings import Settings, read_overrides, read_settings_file

    corpus = args.corpus or args.corpus_dir
    if corpus is None:
        raise UserError("no corpus is named. Write `l2asr validate DIR`.")
    if not corpus.exists():
        raise UserError(f"{corpus} does not exist. Check the path.")
    of_recipe = read_settings_file(RECIPE_ROOT / "egs" / "custom" / "recipe.ini")
    settings = Settings(of_recipe | read_overrides(args.config, args.set))
    problems = validate_corpus(corpus, settings, args.model, max(args.nj, 1), args.every_word)
    print(problems.report())
    sys.exit(1 if problems.errors else 0)
