// A model as the end of an address, so that a link or a reload keeps it.

import { decode, encode, fromBase64, pack, toBase64, unpack } from "../bytes.js";

/** @typedef {{name: string, text: string, flags: string, files: Record<string, Uint8Array<ArrayBuffer>>}} Model */
/** @typedef {{name: string, text: string, flags?: string, files: Record<string, string>}} StoredModel Its files are in base64. */

/** Browsers take addresses of 1 to 2 MB. */
const MAX_DATA = 500_000;

/** @param {Model} model */
export const linkHoldsData = ({ files }) => Object.values(files).reduce((sum, { length }) => sum + length, 0) <= MAX_DATA;

/** @param {Model} model */
export async function linkOf(model) {
  const files = linkHoldsData(model) ? Object.entries(model.files).map(([name, bytes]) => [name, toBase64(bytes)]) : [];
  return `#model=${await pack(encode(JSON.stringify({ ...model, files: Object.fromEntries(files) })))}`;
}

/**
 * @param {StoredModel} stored
 * @returns {Model}
 */
export function restored({ name, text, flags = "", files }) {
  return { name: String(name), text: String(text), flags: String(flags), files: Object.fromEntries(Object.entries(files).map(([path, data]) => [path, fromBase64(data)])) };
}

/**
 * Throws if the link is damaged.
 * @param {string} packed
 */
export const linkedModel = async (packed) => restored(JSON.parse(decode(await unpack(packed))));
