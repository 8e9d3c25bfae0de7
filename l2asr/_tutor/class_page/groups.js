// Sorts the answers into the groups of each view, and sums each group up. Excluded answers count for nothing.

export const VERDICTS = {
  right: "Right",
  mispronounced: "A sound was wrong",
  mistake: "Mistake",
  unsure: "Unsure",
  outside: "Outside the lesson",
  not_heard: "Not heard",
  none: "No verdict",
};

export const counted = (answers) => answers.filter((answer) => !answer.excluded);

export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const countPupils = (answers) => plural(new Set(answers.map((answer) => answer.speaker)).size, "pupil");

function groupBy(items, keysOf) {
  const groups = new Map();
  for (const item of items) {
    for (const key of new Set(keysOf(item))) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key).push(item);
    }
  }
  return [...groups];
}

const commonestFirst = (groups) => groups.sort(([, one], [, other]) => other.length - one.length);

const soundsOf = (answer) => answer.faults.map((fault) => fault.sound);

// These earn the pupil a point.
const hasRightWords = (answer) => ["right", "mispronounced"].includes(answer.outcome);

function results(all) {
  const answers = counted(all);
  const judged = answers.filter((answer) => answer.outcome !== "none");
  const totals = answers.map((answer) => answer.total).filter((total) => total !== null);
  const [[sound, withSound] = []] = commonestFirst(groupBy(answers, soundsOf));
  return [
    judged.length && `${judged.filter(hasRightWords).length} of ${judged.length} right`,
    judged.length < answers.length && `${answers.length - judged.length} with no verdict`,
    answers.length < all.length && `${all.length - answers.length} excluded`,
    totals.length && `pronunciation ${(totals.reduce((sum, total) => sum + total) / totals.length).toFixed(1)}`,
    withSound?.length > 1 && `often wrong: ${sound}`,
  ].filter(Boolean);
}

function byPupil({ answers }) {
  return groupBy(answers, (answer) => [answer.speaker])
    .sort(([one], [other]) => one.localeCompare(other, undefined, { numeric: true }))
    .map(([speaker, given]) => ({ key: speaker, title: speaker, facts: results(given), answers: given }));
}

function byQuestion({ answers, question_order: order }) {
  return groupBy(answers, (answer) => [answer.key])
    .sort(([one], [other]) => order.indexOf(one) - order.indexOf(other))
    .map(([key, given]) => {
      const { scenario, question } = given[given.length - 1];
      const facts = [scenario, countPupils(counted(given)), ...results(given)].filter(Boolean);
      return { key, title: question || "The question is not known", facts, answers: given };
    });
}

function bySound({ answers }) {
  return commonestFirst(groupBy(counted(answers), soundsOf)).map(([sound, given]) => {
    const pupils = commonestFirst(groupBy(given, (answer) => [answer.speaker]));
    const first = pupils.slice(0, 3).map(([speaker, theirs]) => `${speaker} ×${theirs.length}`);
    const facts = [`${plural(given.length, "answer")} by ${countPupils(given)}`, first.join(", ")];
    return { key: sound, title: sound, facts, answers: given, sound };
  });
}

export const VIEWS = { pupil: byPupil, question: byQuestion, sound: bySound };
