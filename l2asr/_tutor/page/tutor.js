// Starts the page, and draws the place that the learner is at.
import { leaveTask } from "./answering.js";
import { forgetAttempts } from "./attempts.js";
import { $, fill, focusOn, showOnly } from "./dom.js";
import { isDrillLoaded, loadDrill, showDrill } from "./drill.js";
import { offerLanguages } from "./hints.js";
import { course, lessonAt, loadCourse, placeIn } from "./lessons.js";
import { button, tell, telling, tellProblem } from "./messages.js";
import { correctAddress, drawWith, go, here, lastPlace, lastPlaceIn, redraw, rememberPlace } from "./places.js";
import { silence } from "./player.js";
import { currentLearner, showNaming } from "./pupil.js";
import { showPoints, showQuestion } from "./question.js";
import { fillSummary, showSummary } from "./summary.js";

const CHANGED = "Your teacher changed the lesson, and that question is gone. Please go on from here.";

let drawings = 0; // so that what was slow to load is not drawn over a later place

const numberIn = (lesson, place) => lesson.prompts.findIndex(({ key }) => key === place.question);

async function loading(load, then) {
  const mine = drawings;
  showOnly();
  $("load-again").hidden = true;
  tell("Loading…");
  try {
    await load();
  } catch (error) {
    if (mine !== drawings) return;
    Object.assign($("load-again"), { hidden: false, onclick: telling(() => loading(load, then)) }).focus();
    return tellProblem(error);
  }
  if (mine === drawings) then();
}

function drawFrame(learner, lesson) {
  function lessonButton({ name }) {
    const made = button("", name, () => go(lastPlaceIn(learner.work, name)));
    made.setAttribute("aria-pressed", name === lesson?.name);
    return made;
  }
  fill("scenarios", ...course.scenarios.map(lessonButton));
  fill("pupil-name", learner?.name);
  $("scenarios").hidden = $("language-field").hidden = !learner;
  $("pupil-line").hidden = !learner?.pupil;
  $("new-learner").hidden = course.keeps;
  $("load-again").hidden = true;
  if (learner) offerLanguages(learner.work);
}

function drawLesson(learner, lesson, place, aloud) {
  const { work } = learner;
  if (place.drill) {
    const show = () => showDrill(work, lesson, Number(place.drill) - 1, { aloud });
    rememberPlace(work, place);
    return isDrillLoaded(work) ? show() : loading(() => loadDrill(work), show);
  }
  const isKnown = place.end || numberIn(lesson, place) >= 0;
  const at = isKnown ? numberIn(lesson, place) : work.answersTo(lesson.prompts).indexOf(undefined);
  correctAddress(placeIn(lesson, at));
  rememberPlace(work, here());
  if (at < 0) showSummary(work, lesson);
  else showQuestion(learner, lesson, at, { aloud });
  if (place.question && !isKnown) tell(CHANGED, "problem");
}

function draw({ moved }) {
  const [learner, place] = [currentLearner(), here()];
  const lesson = lessonAt(place);
  drawings++;
  leaveTask();
  silence();
  tell("");
  drawFrame(learner, lesson);
  if (!learner) return showNaming();
  if (lesson) return drawLesson(learner, lesson, place, moved);
  showOnly("welcome");
  focusOn($("welcome-title"), document.body);
  if (place.lesson) tell(CHANGED, "problem");
}

function begin() {
  const learner = currentLearner();
  if (learner && !here().lesson) correctAddress(lastPlace(learner.work));
  drawWith(draw);
  redraw();
}

// A reply to an earlier question changes the score, and nothing else on the screen.
document.addEventListener("late-reply", () => {
  const [learner, place] = [currentLearner(), here()];
  const lesson = lessonAt(place);
  if (learner && lesson && place.end) fillSummary(learner.work, lesson);
  if (learner && lesson && place.question) showPoints(learner.work, lesson, numberIn(lesson, place));
});

$("restart").onclick = telling(() => {
  const lesson = lessonAt(here());
  if (!confirm(`Start “${lesson.name}” again? Your points in this lesson will be deleted.`)) return;
  const keys = lesson.prompts.map(({ key }) => key);
  forgetAttempts(keys);
  currentLearner().work.forgetAnswers(keys);
  return go(placeIn(lesson, 0));
});

loading(loadCourse, begin);
