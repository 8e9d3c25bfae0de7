// The tutor's lessons and limits.
import { request } from "./server.js";

export const course = { scenarios: [], languages: {}, keeps: false, most_seconds: 0, most_bytes: 0 };

export async function loadCourse() {
  Object.assign(course, await request("api/lessons"));
}

export const lessonWith = (key) => course.scenarios.find(({ prompts }) => prompts.some((each) => each.key === key));
export const lessonAt = (place) =>
  lessonWith(place.question) ?? course.scenarios.find(({ name }) => name === place.lesson);

// Past the last question comes the end.
export function placeIn(lesson, at) {
  const prompt = lesson.prompts[at];
  return prompt ? { lesson: lesson.name, question: prompt.key } : { lesson: lesson.name, end: "yes" };
}
