// The class page: loads the answers, and shows them in the view that the address names after its #.

import { answerItem } from "./answer.js";
import { element, fromTemplate } from "./elements.js";
import { VERDICTS, VIEWS, countPupils, counted, plural } from "./groups.js";
import { loadClass } from "./server.js";

const byId = (id) => document.getElementById(id);
const opened = new Set(); // the groups that stay open through a refresh
let kept = null;

const currentView = () => Object.keys(VIEWS).find((view) => location.hash === `#${view}`) ?? "pupil";

function tally(answers) {
  return Object.keys(VERDICTS)
    .map((outcome) => [outcome, counted(answers).filter((answer) => answer.outcome === outcome).length])
    .filter(([, count]) => count);
}

function coloured(outcome, text) {
  const span = element("span", text);
  span.dataset.outcome = outcome;
  return span;
}

function showSummary(details, { title, facts, answers, sound }) {
  details.querySelector(".title").textContent = title;
  details.querySelector(".facts").textContent = facts.join(" · ");
  const bar = details.querySelector(".bar");
  const counts = tally(answers);
  bar.hidden = Boolean(sound);
  bar.setAttribute("aria-label", counts.map(([outcome, count]) => `${VERDICTS[outcome]}: ${count}`).join(", "));
  bar.replaceChildren();
  for (const [outcome, count] of counts) bar.appendChild(coloured(outcome, "")).style.flexGrow = count;
}

function showTotals() {
  const answers = counted(kept.answers);
  byId("totals").textContent = `${plural(answers.length, "answer")} by ${countPupils(answers)}`;
  const counts = currentView() === "sound" ? [] : tally(answers);
  const entries = counts.map(([outcome, count]) => coloured(outcome, `${VERDICTS[outcome]} ${count}`));
  byId("legend").replaceChildren(...entries);
}

function groupElement(view, group) {
  const details = fromTemplate("group");
  const list = details.querySelector(".answers");
  const name = `${view} ${group.key}`;

  function onCorrected() {
    showTotals();
    showSummary(details, VIEWS[view](kept).find(({ key }) => key === group.key) ?? group);
  }

  // A group's answers are made only when it is opened, the newest first.
  function showAnswers() {
    if (!details.open || list.children.length) return;
    list.append(...[...group.answers].reverse().map((answer) => answerItem(answer, view, group.sound, onCorrected)));
  }

  details.addEventListener("toggle", () => {
    if (details.open) opened.add(name);
    else opened.delete(name);
    showAnswers();
  });
  details.open = opened.has(name);
  showSummary(details, group);
  showAnswers();
  return details;
}

function show() {
  const view = currentView();
  for (const button of document.querySelectorAll("nav button")) {
    button.setAttribute("aria-pressed", button.dataset.view === view);
  }
  if (!kept) return;
  const groups = VIEWS[view](kept).map((group) => groupElement(view, group));
  const nothing = kept.answers.length ? "No sound has been marked as wrong." : "No pupil has answered yet.";
  const silent = view === "pupil" ? kept.silent_pupils : [];
  byId("groups").replaceChildren(...(groups.length ? groups : [element("p", nothing)]));
  byId("silent").textContent = silent.length ? `No answer yet from: ${silent.join(", ")}` : "";
  byId("notices").replaceChildren(...kept.notices.map((notice) => element("li", notice)));
  showTotals();
}

async function refresh() {
  byId("message").textContent = "Loading…";
  try {
    kept = await loadClass();
    byId("message").textContent = "";
  } catch (error) {
    byId("message").textContent = error.message;
  }
  show();
}

for (const button of document.querySelectorAll("nav button")) {
  button.addEventListener("click", () => (location.hash = button.dataset.view));
}
byId("refresh").addEventListener("click", refresh);
window.addEventListener("hashchange", show);
refresh();
