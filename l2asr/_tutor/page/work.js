// One learner's answers, places and hint language. Questions are named by their keys, which outlast an edited lesson.
import { DRILL_REPLY, REPLY } from "./shapes.js";
import { device } from "./storage.js";

const MOST_PUPILS = 20; // whose work one device remembers, so that its storage does not fill up
const MOST_SOUNDS = 20; // for one question
const WORST_TO_BEST = ["not_heard", "unsure", "outside", "mistake", "mispronounced", "right"];
const SHAPE = {
  language: "",
  places: [""], // the latest for each lesson, and the latest of all first
  answers: [{ key: "", last: REPLY, best: REPLY, sounds: [{ habit: "", name: "" }] }],
  drilled: [{ id: "", ...DRILL_REPLY }],
};

export const isOutcome = (outcome) => WORST_TO_BEST.includes(outcome);
export const earnsPoint = (outcome) => outcome === "right" || outcome === "mispronounced";
const rank = (reply) => WORST_TO_BEST.indexOf(reply.outcome);

export class Work {
  // `pupil` is empty if the tutor asks for no names.
  constructor(pupil) {
    this.name = `work ${pupil}`;
    const recent = [...new Set([this.name, ...device.read("recent", [""])])];
    recent.splice(MOST_PUPILS).forEach(device.remove);
    device.write("recent", recent);
  }

  // Anew each time, since another tab may have changed it.
  read() {
    const work = device.read(this.name, SHAPE);
    return { ...work, answers: work.answers.filter(({ last, best }) => rank(last) >= 0 && rank(best) >= 0) };
  }

  change(parts) {
    device.write(this.name, { ...this.read(), ...parts });
  }

  answersTo(prompts) {
    const { answers } = this.read();
    return prompts.map(({ key }) => answers.find((answer) => answer.key === key));
  }

  // The best answer is the one that counts, so another try never takes a point away.
  addAnswer(key, reply) {
    const { answers } = this.read();
    const before = answers.find((answer) => answer.key === key);
    const best = before && rank(before.best) > rank(reply) ? before.best : reply;
    const faults = reply.words.flatMap((word) => word.sounds).filter(({ habit }) => habit);
    const sounds = [...(before?.sounds ?? []), ...faults.map(({ habit, name }) => ({ habit, name }))];
    const answer = { key, last: reply, best, sounds: sounds.slice(-MOST_SOUNDS) };
    this.change({ answers: [...answers.filter((other) => other !== before), answer] });
  }

  forgetAnswers(keys) {
    this.change({ answers: this.read().answers.filter(({ key }) => !keys.includes(key)) });
  }

  // The sounds that went wrong in any lesson, commonest first.
  habits() {
    const counted = new Map();
    for (const { habit, name } of this.read().answers.flatMap((answer) => answer.sounds)) {
      counted.set(habit, { habit, name, count: 1 + (counted.get(habit)?.count ?? 0) });
    }
    return [...counted.values()].sort((one, other) => other.count - one.count);
  }

  erase() {
    device.remove(this.name);
  }
}
