"""Print what is said in recordings, folders of them, or Kaldi data directories.

One recording gives its words; several give a line each, after its id. A GMM adapts to each speaker,
so give all of a speaker's recordings at once. The exit status is 1 if a recording could not be read.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from l2asr._runtime.inputs.command_options import (
    add_input_options,
    add_output_options,
    check_output_options,
    input_settings,
)

if TYPE_CHECKING:
    from l2asr._runtime.inputs.sources import Source
    from l2asr._runtime.results.transcript import Transcript

_SUFFIXES = {"text": ".txt", "json": ".json", "ctm": ".ctm", "textgrid": ".TextGrid"}


def add_speakers_option(parser: argparse.ArgumentParser) -> None:
    help_text = "auto (default): a folder is a speaker, or utt2spk says. file: each recording is. one: all are one"
    parser.add_argument("--speakers", choices=("auto", "file", "one"), default="auto", help=help_text)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("audio", type=Path, nargs="+", metavar="AUDIO", help="a recording, a folder or a Kaldi data directory")
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add("--format", type=str.lower, choices=list(_SUFFIXES), default="text", help="default: text")
    add("--nbest", type=int, default=1, metavar="N", help="up to N sentences, in text or JSON")
    add("--confidence", action="store_true", help="in text, add each word's confidence; the other formats have it")
    add("--punctuate", action="store_true", help="write in ordinary case, with punctuation; the words stay the same")
    add("--mask", action="store_true", help="hide offensive English words, as in S***")
    add("--phoneme-set", action="store_true", help="in text, add the set that was chosen; JSON has it")
    help_text = "whose ids and times a CTM of segments has: the recording's (default), for sclite, or the segment's"
    add("--ctm-times", choices=("recording", "segment"), default="recording", help=help_text)
    add_speakers_option(parser)
    add_input_options(parser)
    add_output_options(parser)


def _lines(transcript: "Transcript", args: argparse.Namespace, with_id: bool) -> str:
    from l2asr._runtime.results.transcript import marks_after_words

    texts = [alternative.text for alternative in transcript.nbest]
    if args.confidence:
        marked = zip(transcript.words, marks_after_words(transcript), strict=True)
        texts[0] = "".join(f"{word.word}({word.confidence:.2f}){mark}" for word, mark in marked)
    if args.phoneme_set:
        texts[0] += f"\t{transcript.phoneme_set or 'canonical'}"
    if args.nbest > 1:
        texts = [f"{transcript.id}-{rank} {text}" for rank, text in enumerate(texts, 1)]
    elif with_id:
        texts = [f"{transcript.id} {texts[0]}"]
    return "".join(f"{text.rstrip(' ')}\n" for text in texts)


def _formatted(transcript: "Transcript", source: "Source", args: argparse.Namespace, with_id: bool) -> str:
    if args.format == "json":
        return json.dumps(transcript.to_dict(), indent=1, ensure_ascii=False) + "\n"
    if args.format == "text":
        return _lines(transcript, args, with_id)
    if args.format == "textgrid":
        return transcript.to_textgrid()
    if source.in_recording and args.ctm_times == "recording":
        return transcript.to_ctm(*source.in_recording, source.start)
    return transcript.to_ctm()


def execute(args: argparse.Namespace) -> None:
    from l2asr._runtime.inputs.sources import find_sources
    from l2asr._runtime.inputs.utterance import InputOptions
    from l2asr._runtime.model.recogniser import Recogniser
    from l2asr._runtime.model.transcribe_many import check_nbest, heard_together, transcribe_sources
    from l2asr._runtime.results.ctm_order import CtmOrder
    from l2asr._runtime.results.output_files import OutputFiles
    from l2asr._runtime.results.reporter import Reporter

    check_nbest(args.nbest)
    options = input_settings(args).fill(InputOptions, "input")
    recogniser, sources = Recogniser.open(args.model), find_sources(args.audio, args.speakers, options)
    check_output_options(args, len(sources))
    files = OutputFiles([source.id for source in sources], _SUFFIXES[args.format], args) if args.out_dir else None
    if files and files.done:
        batches = heard_together(recogniser, sources)
        sources = [source for batch in batches if {each.id for each in batch} - files.done for source in batch]
    with_id = not files and (len(sources) > 1 or args.audio[0].is_dir())
    by_time = args.format == "ctm" and args.ctm_times == "recording" and any(source.in_recording for source in sources)
    ctm = CtmOrder(sources) if by_time else None
    with Reporter(len(sources), files) as reporter:
        transcripts = transcribe_sources(
            recogniser,
            sources,
            args.nbest,
            max(args.nj, 1),
            punctuate=args.punctuate,
            mask=args.mask,
            progress=reporter.advance,
        )
        for transcript, source in zip(transcripts, sources, strict=True):
            reporter.problem(transcript.problem)
            text = _formatted(transcript, source, args, with_id)
            if files:
                files.write(transcript.id, text, [transcript.problem])
            elif args.format == "json":
                reporter.item(transcript.to_dict())
            else:
                reporter.text(ctm.due_after(source, text) if ctm else text)
    sys.exit(reporter.exit_status)
