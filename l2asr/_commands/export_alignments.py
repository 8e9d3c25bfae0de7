"""Write a run's training alignments as Kaldi's ali.ark, with the model that they refer to."""

import argparse
import sys
from pathlib import Path

_EXAMPLE = """example:
  l2asr export-alignments work/demo --system tri work/tri_ali
  ali-to-phones --write-lengths work/tri_ali/final.mdl ark:work/tri_ali/ali.ark ark,t:-   # Kaldi's"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLE, argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("work_dir", type=Path, metavar="WORK_DIR", help="a work directory whose run has reached stage 3")
    add("out", type=Path, metavar="OUT", help="for ali.ark, final.mdl, tree and phones.txt: new, or written so before")
    help_text = "a folder of WORK_DIR/exp with alignments (default: the last of mono, tri, lda and sat that is there)"
    add("--system", metavar="NAME", help=help_text)


def execute(args: argparse.Namespace) -> None:
    from l2asr._recipe.export.alignments import export_alignments, find_aligned_system
    from l2asr._recipe.saving.output import replacing

    system = find_aligned_system(args.work_dir, args.system)
    with replacing(args.out, "l2asr export-alignments") as directory:
        written, unaligned = export_alignments(system, directory)
    if unaligned:
        report = system.path / "alignment.json"
        print(f"warning: {unaligned} unaligned utterance(s) are left out; {report} names them", file=sys.stderr)
    print(f"{written} alignments of {system.path.name} are in {args.out / 'ali.ark'}")
