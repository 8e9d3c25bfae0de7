// The learner's way through a lesson or a drill: the track above, the buttons below, and the tally at the end.
import { $, element, fill } from "./dom.js";
import { telling } from "./messages.js";
import { go } from "./places.js";

// `done` has a flag for each step.
export function showTrack(done, at) {
  const step = (isDone, number) => element("span", `${isDone ? "done" : ""} ${number === at ? "current" : ""}`);
  fill("track", ...done.map(step));
  $("next").className = done[at] ? "main" : "";
}

export function offerSteps(previous, next, nextLabel) {
  Object.assign($("previous"), { hidden: !previous, onclick: telling(() => go(previous)) });
  Object.assign($("next"), { textContent: nextLabel, onclick: telling(() => go(next)) });
}

export function showTally(title, counts) {
  fill("summary-title", title);
  fill("tally", ...counts.map(([count, what]) => element("li", "", element("b", "", String(count)), " ", what)));
}
