// The buttons that record, upload, cancel and send again, for a question or for a word of the drill.
//
// A task has an `id`; `address(token)`, where its recording goes; `keep(reply)`; `showReply(recording)`, which says
// whether there is a reply to show; and perhaps `mend(problem)`, which says whether it dealt with the problem.
import { attemptAt, cancel, canResend, forgetAttempts, newAttempt, send } from "./attempts.js";
import { $, focusOn } from "./dom.js";
import { course } from "./lessons.js";
import { tell, telling, tellProblem } from "./messages.js";
import { openMicrophone } from "./microphone.js";
import { silence } from "./player.js";

const SLOW_SECONDS = 10;
const LABELS = { ready: "Record your answer", opening: "Wait…", recording: "Stop", sending: "Checking…" };

let task = null; // the one on the screen
let take = null; // the use of the microphone, which has a `stop` once it is recording
let slowTimer;

function stage() {
  if (take) return take.stop ? "recording" : "opening";
  return attemptAt(task.id)?.sending ? "sending" : "ready";
}

function drawButtons() {
  const now = stage();
  $("resend").hidden = now !== "ready" || !canResend(attemptAt(task.id));
  $("record").textContent = LABELS[now];
  $("record").className = $("resend").hidden ? `main ${now}` : now;
  $("record").setAttribute("aria-disabled", now === "opening" || now === "sending"); // `disabled` would drop the focus
  $("choose").hidden = now !== "ready";
  $("cancel").hidden = now === "ready";
  $("retry").hidden = now !== "ready" || $("result").hidden;
  for (const button of document.querySelectorAll(".play")) button.disabled = Boolean(take);
}

function draw() {
  const attempt = attemptAt(task.id);
  // An earlier reply would pass for the reply to this recording.
  $("result").hidden = Boolean(attempt?.sending || attempt?.problem) || !task.showReply(attempt?.recording);
  drawButtons();
  clearTimeout(slowTimer);
  if (attempt?.problem) return tellProblem(attempt.problem);
  tell(attempt?.sending ? "Checking your answer…" : "");
  if (attempt?.sending) {
    slowTimer = setTimeout(() => tell("This is slow. You can wait, or cancel and send it again."), 1000 * SLOW_SECONDS);
  }
}

function drawAndFocus() {
  draw();
  if (!$("result").hidden) return focusOn($("verdict"), $("result"));
  $($("resend").hidden ? "record" : "resend").focus({ preventScroll: true });
}

async function submit() {
  const sent = task;
  const ending = send(sent);
  drawAndFocus();
  if (!(await ending)) return;
  const { problem } = attemptAt(sent.id);
  if (problem && task?.id === sent.id && (await task.mend?.(problem))) return;
  if (task?.id === sent.id) drawAndFocus();
  else document.dispatchEvent(new Event("late-reply"));
}

function submitNew(file) {
  newAttempt(task.id, file);
  return submit();
}

function dropTake() {
  take?.stop?.();
  take = null;
}

async function record() {
  const mine = (take = {});
  silence();
  drawButtons();
  focusOn($("record"), $("prompt"));
  tell("Please allow the microphone, if your browser asks.");
  let microphone;
  try {
    microphone = await openMicrophone();
  } catch (error) {
    if (take !== mine) return;
    dropTake();
    drawButtons();
    throw error;
  }
  if (take !== mine) return microphone.stop();
  take.stop = microphone.stop;
  drawButtons();
  tell("Recording. Speak now, then press Stop.");
  const limit = setTimeout(microphone.stop, 1000 * (course.most_seconds - 1));
  const file = await microphone.recorded;
  clearTimeout(limit);
  if (take !== mine) return;
  take = null;
  await submitNew(file);
}

export function leaveTask() {
  const attempt = task && attemptAt(task.id);
  if (attempt?.problem && !canResend(attempt)) forgetAttempts([task.id]);
  clearTimeout(slowTimer);
  dropTake();
  task = null;
}

export function offerTask(offered) {
  task = offered;
  draw();
}

$("record").onclick = $("retry").onclick = telling(() => (stage() === "ready" ? record() : take?.stop?.()));
$("resend").onclick = telling(submit);
$("choose").onclick = () => $("upload").click();
$("upload").onchange = telling(() => {
  const [file] = $("upload").files;
  $("upload").value = ""; // so that the same file can be chosen again
  return file && task && stage() === "ready" && submitNew(file);
});
$("cancel").onclick = telling(() => {
  if (take) dropTake();
  else cancel(attemptAt(task.id));
  draw();
  $($("resend").hidden ? "record" : "resend").focus({ preventScroll: true });
});
