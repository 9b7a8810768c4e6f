// Text, bytes, and the compressed text that stands for bytes in a script or a link.

export const encode = (/** @type {string} */ text) => new TextEncoder().encode(text);

/**
 * Reads a text file, which Windows may have saved as UTF-16.
 * @param {Uint8Array} bytes
 */
export const decode = (bytes) => new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8").decode(bytes);

/** @param {Uint8Array} bytes */
export const toBase64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

/** @param {string} text */
export function fromBase64(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

/** @type {(bytes: Uint8Array<ArrayBuffer>, stream: CompressionStream | DecompressionStream) => Promise<Uint8Array<ArrayBuffer>>} */
const through = async (bytes, stream) => new Uint8Array(await new Response(new Blob([bytes]).stream().pipeThrough(stream)).arrayBuffer());

/**
 * Compresses bytes, as base64url.
 * @param {Uint8Array<ArrayBuffer>} bytes
 */
export const pack = async (bytes) => toBase64(await through(bytes, new CompressionStream("gzip"))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

/** @param {string} text */
export const unpack = async (text) => through(fromBase64(text.replaceAll("-", "+").replaceAll("_", "/")), new DecompressionStream("gzip"));
