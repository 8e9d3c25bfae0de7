// The one line in which the page speaks to the learner. Screen readers read it out.
import { $, element } from "./dom.js";

// Its message is written for the learner. `status` is the tutor's HTTP status, if the tutor itself refused.
export class Problem extends Error {
  constructor(message, status = null) {
    super(message);
    this.status = status;
  }
}

export function tell(text, kind = "note") {
  $("message").replaceChildren(...(text ? [element("span", kind, text)] : []));
  if (text) $("message").scrollIntoView({ block: "nearest" });
}

export function tellProblem(error) {
  if (error instanceof Problem) return tell(error.message, "problem");
  tell("Something went wrong. Please reload the page.", "problem");
  throw error; // a fault of this page, which belongs in the console
}

export const telling = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    tellProblem(error);
  }
};

export const button = (className, text, action) =>
  Object.assign(element("button", className, text), { onclick: telling(action) });
