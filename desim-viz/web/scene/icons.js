// The icons of entities and places, each one filled path in a square of 24.

/** @type {Record<string, string>} `src/scene/layout.rs` has the same names. */
export const ICONS = {
  circle: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z",
  square: "M7 4h10a3 3 0 0 1 3 3v10a3 3 0 0 1-3 3H7a3 3 0 0 1-3-3V7a3 3 0 0 1 3-3z",
  diamond: "M12 1.5L22.5 12 12 22.5 1.5 12z",
  triangle: "M12 2.5L22.5 21h-21z",
  hexagon: "M12 2l8.7 5v10L12 22l-8.7-5V7z",
  person: "M12 1.5a4.6 4.6 0 1 0 0 9.2 4.6 4.6 0 0 0 0-9.2zM3.5 22.5V19a7 7 0 0 1 7-7h3a7 7 0 0 1 7 7v3.5z",
  car: "M7 4.5h8l4 5.5 3.2.9c.8.3 1.3 1 1.3 1.8V17h-2a3.5 3.5 0 0 1-7 0h-5a3.5 3.5 0 0 1-7 0h-2v-5l3.2-2zM8 6.5L6 10h4.5V6.5zm4.5 0V10h4L14 6.5z",
  truck: "M.5 4H15v4h4.5l4 5v5H22a3 3 0 0 1-6 0H9a3 3 0 0 1-6 0H.5zM16 9.8V13h5l-2.5-3.2z",
  box: "M3 8.5h18V21H3zM9 11v2h6v-2zM5.5 3h13L21 7H3z",
  gear: "M10 1.5h4l.5 3 2.6 1.5 2.9-1 2 3.5-2.4 2v3l2.4 2-2 3.5-2.9-1-2.6 1.5-.5 3h-4l-.5-3L6.9 18 4 19l-2-3.5 2.4-2v-3L2 8.5 4 5l2.9 1 2.6-1.5zM12 8.5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7z",
  bed: "M1 5h2.5v9H11V8h8a4 4 0 0 1 4 4v8h-2.5v-3h-17v3H1zM7.2 8a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5z",
  cross: "M8.5 2.5h7v6h6v7h-6v6h-7v-6h-6v-7h6z",
  wrench: "M15.5 2a6.5 6.5 0 0 0-6.1 8.7L2 18l4 4 7.3-7.4A6.5 6.5 0 0 0 21.6 6l-4 4-3-.6-.6-3 4-4A6.5 6.5 0 0 0 15.5 2z",
  drop: "M12 1.5c4 5 7.5 9 7.5 13.5a7.5 7.5 0 0 1-15 0C4.5 10.5 8 6.5 12 1.5z",
};

const SHAPES = ["circle", "square", "diamond", "triangle", "hexagon"];

/** @type {[icon: string, words: RegExp][]} */
const GUESSES = [
  ["person", /patient|customer|person|people|client|caller|visitor|passenger|student|worker|doctor|nurse|teller|clerk|staff|walk|loader/],
  ["cross", /emergenc|ambulance|trauma/],
  ["truck", /lorry|truck|delivery/],
  ["car", /(^|[^a-z])(car|taxi|vehicle)s?($|[^a-z])/],
  ["bed", /(^|[^a-z])(bed|ward)s?($|[^a-z])/],
  ["wrench", /repair|breakdown|mechanic/],
  ["gear", /machine|wheel|production/],
  ["box", /job|order|parcel|pallet|part($|s)/],
  ["drop", /tank|fuel|pump|wash/],
];

/**
 * An icon that suits a name, if any does.
 * @param {string} name
 */
export const guessIcon = (name) => GUESSES.find(([, words]) => words.test(name.toLowerCase()))?.[0];

/** @param {number} index */
export const shapeOf = (index) => SHAPES[index % SHAPES.length];
