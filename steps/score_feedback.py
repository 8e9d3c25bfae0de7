#!/usr/bin/env python3
"""Gives each system's feedback rate (Wang 2017, 6.3), if the corpus has a lesson or feedback.lesson_file names one.

corpus: the prepared corpus
out: gets the report's table
data: a data directory whose hypotheses the systems have
result: the score directory of a system
source: the folder or the sheet that the corpus was read from, where lesson.csv, .tsv or .xlsx may lie

example: steps/score_feedback.py --set feedback.lesson_file=lesson.csv --data data/dev --result exp/sat/score
    --corpus data/local/corpus --out exp/feedback
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def lesson_of(step: Step, source: str) -> Path | None:
    from l2asr._runtime.inputs.layouts import corpus_root

    if named := step.settings.path("feedback.lesson_file"):
        return step.also_read(named)
    beside = [corpus_root(Path(source)) / f"lesson.{kind}" for kind in ("csv", "tsv", "xlsx")] if source else []
    return next((path for path in beside if step.also_read(path).is_file()), None)


def build(
    step: Step, corpus: Path, *, data: tuple[Path, ...] = (), result: tuple[Path, ...] = (), source: str = ""
) -> None:
    step.pretrained.clear()  # each row has its own
    if not (lesson := lesson_of(step, source)):
        return

    from l2asr._formats.tables import read_transcripts
    from l2asr._formats.text_table import Table
    from l2asr._formats.versioned import read_json
    from l2asr._recipe.reports.extra_tables import ExtraTable, write_extra_tables
    from l2asr._recipe.reports.feedback import Feedback, count_feedback
    from l2asr._recipe.workflow.stamp import pretrained_under
    from l2asr._runtime.inputs.lesson import read_lessons

    english = read_json(corpus / "corpus.json", "corpus")["english"]
    prompts = [
        {expression.words: Feedback(expression.is_right, expression.comment) for expression in prompt.expressions}
        for prompt in read_lessons([lesson], step.settings["input.encoding"], english)
    ]
    rows = []
    for folder in data:
        references = read_transcripts(folder / "text")
        for system in result:
            counts = count_feedback(prompts, references, read_transcripts(system / f"{folder.name}.txt"))
            if counts.wrong:
                shares = (f"{count / counts.wrong:.1%}" for count in (counts.helped, counts.passed))
                blamed = f"{counts.blamed / counts.right:.1%}" if counts.right else ""
                name, marked = read_json(system / "result.json", "result")["system"], bool(pretrained_under(system))
                rows.append([folder.name, name, str(counts.wrong), *shares, str(counts.right), blamed, "yes" * marked])
    if not rows:
        step.tell(f"there is no feedback rate: no dev or test transcript is a wrong expression of {lesson.name}")
        return
    header = ["set", "system", "wrong answers", "feedback rate", "taken for right", "right answers", "taken for wrong"]
    note = "Of the answers that the lesson stores as wrong, the share whose hypothesis matches that feedback exactly."
    table = ExtraTable("Feedback rate", note, Table([*header, "pretrained"], rows), list(range(len(rows))))
    write_extra_tables(step.dir, [table])


if __name__ == "__main__":
    run_step(__doc__, build)
