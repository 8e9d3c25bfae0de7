"""Design reduced phoneme sets from a Kaldi system of your own, and write a lang directory for each."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--feats", type=Path, required=True, metavar="FILE", help="feats.scp of the learners' speech")
    add("--ctm", type=Path, required=True, metavar="FILE", help="its phones, from ali-to-phones --ctm-output")
    add(
        "--lang",
        type=Path,
        required=True,
        metavar="DIR",
        help="the lang directory that they were aligned with",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="gets set<size>.txt and lang_set<size>/")
    add("--config", type=Path, action="append", default=[], metavar="FILE", help="a settings file")
    add("--set", action="append", default=[], metavar="SECTION.KEY=VALUE", help="one setting")


def execute(args: argparse.Namespace) -> None:
    from l2asr._recipe.pronunciation.from_kaldi import design_from_kaldi
    from l2asr._settings import Settings, read_overrides

    design_from_kaldi(args.feats, args.ctm, args.lang, args.out, Settings(read_overrides(args.config, args.set)))
