// Who is learning. A tab remembers its pupil; a new tab asks, since the device may be shared.
import { forgetAttempts } from "./attempts.js";
import { $, element, fill, focusOn, showOnly } from "./dom.js";
import { course } from "./lessons.js";
import { button, Problem, tell, telling } from "./messages.js";
import { correctAddress, here, lastPlace, lastPlaceIn, redraw } from "./places.js";
import { postJson } from "./server.js";
import { PUPIL, shaped } from "./shapes.js";
import { device, tab } from "./storage.js";
import { Work } from "./work.js";

let forgotten = null; // a learner whom the tutor no longer knows, and whose work waits for the same name
let isAsking = false;

// Null while the tutor needs a name.
export function currentLearner() {
  const { pupil, name } = course.keeps ? tab.read("pupil", PUPIL) : PUPIL;
  return course.keeps && !pupil ? null : { pupil, name, work: new Work(pupil) };
}

function setPupil(pupil) {
  tab.write("pupil", pupil);
  device.write("pupil", pupil);
}

function welcome(pupil) {
  const work = new Work(pupil.pupil);
  if (forgotten && [pupil.name.toLowerCase(), ""].includes(forgotten.name.toLowerCase())) {
    if (!work.read().answers.length) work.change(forgotten.work.read());
  } else {
    forgetAttempts();
    correctAddress(here().lesson ? lastPlaceIn(work, here().lesson) : lastPlace(work));
  }
  forgotten = null;
  setPupil(pupil);
  redraw();
}

function showForm() {
  $("alike").hidden = true;
  $("name-form").hidden = false;
  focusOn($("name"), $("naming"));
}

function showChoices(names, ...choices) {
  $("name-form").hidden = true;
  $("alike").hidden = false;
  const name = new Set(names).size > 1 ? "one of these people" : element("bdi", "", names[0]);
  fill("are-you", "Are you ", name, "?");
  fill("choices", ...choices);
  focusOn($("are-you"), $("naming"));
}

async function giveName(name, choice = null) {
  if (!name) {
    showForm();
    throw new Problem("Type your name first.");
  }
  if (isAsking) return; // a second tap would make a second pupil
  isAsking = true;
  tell("Please wait…");
  const reply = await postJson("api/pupils", { name, choice }).finally(() => (isAsking = false));
  tell("");
  if (!reply.alike) return welcome(shaped(reply, PUPIL));
  showChoices(
    reply.alike.map((other) => other.name),
    ...reply.alike.map((other) => button("", `Yes, I am ${other.label}`, () => giveName(name, other.choice))),
    button("", "No, I am new here", () => giveName(name, "new")),
    button("link", "Type my name again", showForm),
  );
}

export function showNaming() {
  const last = device.read("pupil", PUPIL);
  showOnly("naming");
  $("name").value = forgotten?.name ?? "";
  if (!last.pupil) return showForm();
  showChoices(
    [last.name],
    button("main", "Yes, go on", () => welcome(last)),
    button("", "No, I am someone else", showForm),
  );
}

export function askNameAgain() {
  const { pupil, name } = tab.read("pupil", PUPIL);
  forgotten = { name, work: new Work(pupil) };
  setPupil(PUPIL);
  redraw();
  tell("Please type your name again. Then you can send your answer again.", "problem");
}

$("name-form").onsubmit = telling((event) => {
  event.preventDefault();
  return giveName($("name").value.trim());
});

// Nothing is erased: the pupil's work comes back with the name.
$("not-me").onclick = telling(() => {
  setPupil(PUPIL);
  redraw();
});

$("new-learner").onclick = telling(() => {
  if (!confirm("Start as a new learner? All points on this device will be deleted.")) return;
  forgetAttempts();
  currentLearner().work.erase();
  correctAddress({});
  redraw();
});
