// One question of a lesson.
import { offerTask } from "./answering.js";
import { $, fill, focusOn, showOnly } from "./dom.js";
import { showFeedback } from "./feedback.js";
import { showHint } from "./hints.js";
import { course, lessonWith, loadCourse, placeIn } from "./lessons.js";
import { Problem, telling } from "./messages.js";
import { redraw } from "./places.js";
import { speak, speakIfPossible } from "./player.js";
import { askNameAgain } from "./pupil.js";
import { REPLY, shaped } from "./shapes.js";
import { offerSteps, showTrack } from "./steps.js";
import { earnsPoint, isOutcome } from "./work.js";

const [QUESTION_GONE, PUPIL_UNKNOWN] = [404, 409];

export function showPoints(work, lesson, at) {
  const earned = work.answersTo(lesson.prompts).map((answer) => earnsPoint(answer?.best.outcome));
  fill("points", `Points: ${earned.filter(Boolean).length}`);
  showTrack(earned, at);
}

// Both refusals mean that the tutor was started anew since this page was loaded.
async function mend(key, problem) {
  const { status } = problem;
  if (status !== QUESTION_GONE && status !== PUPIL_UNKNOWN) return false;
  await loadCourse().catch(() => {}); // the refusal itself is then shown
  const needsName = status === PUPIL_UNKNOWN && course.keeps;
  if (needsName) {
    problem.message = "Now you can send your answer again."; // which is shown once the name is given
    askNameAgain();
  } else if (!lessonWith(key)) {
    redraw();
  }
  return needsName || !lessonWith(key);
}

function taskOf({ pupil, work }, lesson, at) {
  const prompt = lesson.prompts[at];
  const path = `api/questions/${encodeURIComponent(prompt.key)}/answers`;
  return {
    id: prompt.key,
    address: (attempt) => `${path}?${new URLSearchParams({ pupil, attempt })}`,
    keep(reply) {
      if (!isOutcome(reply?.outcome)) throw new Problem("I cannot read the tutor's reply. Please reload the page.");
      work.addAnswer(prompt.key, shaped(reply, REPLY));
    },
    showReply(recording) {
      const [answer] = work.answersTo([prompt]);
      showPoints(work, lesson, at);
      if (answer) showFeedback(answer.last, recording, earnsPoint(answer.best.outcome));
      return Boolean(answer);
    },
    mend: (problem) => mend(prompt.key, problem),
  };
}

export function showQuestion(learner, lesson, at, { aloud }) {
  const { question, spoken, hints } = lesson.prompts[at];
  const count = lesson.prompts.length;
  showOnly("prompt", "steps", "restart");
  fill("progress", `${lesson.name}: question ${at + 1} of ${count}`);
  fill("question", question);
  fill("pair");
  Object.assign($("play-question"), { hidden: false, onclick: telling(() => speak(spoken)) });
  showHint(hints);
  showPoints(learner.work, lesson, at);
  offerSteps(at > 0 && placeIn(lesson, at - 1), placeIn(lesson, at + 1), at + 1 < count ? "Next question" : "Finish");
  focusOn($("question"), $("prompt"));
  offerTask(taskOf(learner, lesson, at));
  if (aloud) speakIfPossible(spoken);
}
