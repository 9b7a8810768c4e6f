// Runs a program that was built for WASI, with its files in memory.
//
// The worker is made from the text of these declarations, so they use nothing else of this module.

/**
 * @typedef {object} Command
 * @property {string[]} args The first is the program's name.
 * @property {Record<string, string>} [env]
 * @property {Record<string, Uint8Array<ArrayBuffer>>} [files] By path.
 */

/**
 * @typedef {object} Outcome
 * @property {number} status
 * @property {string} stdout
 * @property {string} stderr
 * @property {Record<string, Uint8Array<ArrayBuffer>>} files Those that the program has written.
 */

export class MemoryFile {
  isWritten = false;

  /** @param {Uint8Array<ArrayBuffer>} bytes */
  constructor(bytes = new Uint8Array(), limit = 256 << 20) {
    this.buffer = bytes;
    this.size = bytes.length;
    this.limit = limit;
  }

  get bytes() {
    return this.buffer.subarray(0, this.size);
  }

  /** @param {number} size */
  resize(size) {
    if (size > this.limit) throw new Error(`The program has written over ${this.limit >> 20} MB to one place, which is more than a page holds.`);
    if (size > this.buffer.length) {
      const larger = new Uint8Array(Math.max(size, 2 * this.buffer.length));
      larger.set(this.bytes);
      this.buffer = larger;
    }
    this.buffer.fill(0, this.size, size);
    [this.size, this.isWritten] = [size, true];
  }

  /**
   * @param {Uint8Array} bytes
   * @param {number} position
   */
  write(bytes, position) {
    this.resize(Math.max(this.size, position + bytes.length));
    this.buffer.set(bytes, position);
  }
}

/**
 * The calls of WASI's first preview that deal with files. Numbers and layouts are its specification's.
 * @param {Map<string, MemoryFile>} files
 * @param {MemoryFile[]} streams Standard input, output and error.
 * @param {() => DataView} memory
 * @returns {Record<string, (...args: any[]) => number | void>} Each returns an error number, or nothing.
 */
export function fileCalls(files, streams, memory) {
  const [BAD_DESCRIPTOR, EXISTS, IS_FOLDER, NOT_FOUND, NOT_A_FOLDER] = [8, 20, 31, 44, 54];
  const [CREATE, DIRECTORY, EXCLUSIVE, TRUNCATE, APPEND] = [1, 2, 4, 8, 1];
  const ROOT = 3;
  const folders = new Set([""]);
  /** @type {{file?: MemoryFile, path: string, position: number, appends: boolean}[]} By descriptor. A folder has no file. */
  const opened = [...streams, undefined].map((file) => ({ file, path: "", position: 0, appends: true }));

  const bytesAt = (/** @type {number} */ at, /** @type {number} */ length) => new Uint8Array(memory().buffer, at, length);
  /** @type {(fd: number, at: number, length: number) => string} */
  const pathAt = (fd, at, length) => {
    const parts = [];
    for (const part of `${opened[fd].path}/${new TextDecoder().decode(bytesAt(at, length))}`.split("/")) {
      if (part === "..") parts.pop();
      else if (part !== "" && part !== ".") parts.push(part);
    }
    return parts.join("/");
  };
  const isFolder = (/** @type {string} */ path) => folders.has(path) || [...files.keys()].some((name) => name.startsWith(`${path}/`));
  const typeOf = (/** @type {MemoryFile | undefined} */ file) => (!file ? 3 : streams.includes(file) ? 0 : 4);
  /** @type {(file: MemoryFile | undefined, out: number) => void} */
  const describe = (file, out) => {
    bytesAt(out, 64).fill(0);
    memory().setUint8(out + 16, typeOf(file));
    memory().setBigUint64(out + 32, BigInt(file?.size ?? 0), true);
  };
  /** @type {(move: (file: MemoryFile, piece: Uint8Array, handle: (typeof opened)[number]) => number) => (...args: number[]) => number | void} */
  const transfer = (move) => (fd, pieces, count, out) => {
    const handle = opened[fd];
    if (!handle?.file) return handle ? IS_FOLDER : BAD_DESCRIPTOR;
    let total = 0;
    for (let at = pieces; at < pieces + 8 * count; at += 8) {
      const moved = move(handle.file, bytesAt(memory().getUint32(at, true), memory().getUint32(at + 4, true)), handle);
      handle.position += moved;
      total += moved;
    }
    return memory().setUint32(out, total, true);
  };

  return {
    fd_prestat_get: (fd, out) => (fd === ROOT ? memory().setBigUint64(out, 1n << 32n, true) : BAD_DESCRIPTOR),
    fd_prestat_dir_name: (_, out) => memory().setUint8(out, "/".charCodeAt(0)),
    fd_fdstat_get(fd, out) {
      if (!opened[fd]) return BAD_DESCRIPTOR;
      // No flags, and all rights.
      bytesAt(out, 24).fill(0, 0, 8).fill(255, 8);
      return memory().setUint8(out, typeOf(opened[fd].file));
    },
    fd_filestat_get: (fd, out) => describe(opened[fd].file, out),
    fd_filestat_set_size: (fd, size) => opened[fd].file?.resize(Number(size)),
    fd_close: (fd) => void delete opened[fd],
    fd_sync() {},
    fd_datasync() {},
    fd_read: transfer((file, piece, { position }) => {
      const bytes = file.bytes.subarray(position, position + piece.length);
      piece.set(bytes);
      return bytes.length;
    }),
    fd_write: transfer((file, piece, handle) => {
      if (handle.appends) handle.position = file.size;
      file.write(piece, handle.position);
      return piece.length;
    }),
    fd_seek(fd, offset, whence, out) {
      const handle = opened[fd];
      handle.position = [0, handle.position, handle.file?.size ?? 0][whence] + Number(offset);
      memory().setBigUint64(out, BigInt(handle.position), true);
    },
    fd_tell: (fd, out) => memory().setBigUint64(out, BigInt(opened[fd].position), true),
    path_open(fd, _lookup, at, length, how, _rights, _inherited, flags, out) {
      const path = pathAt(fd, at, length);
      const exists = files.has(path) || isFolder(path);
      if (exists && how & EXCLUSIVE) return EXISTS;
      if (!exists && !(how & CREATE)) return NOT_FOUND;
      if (files.has(path) && how & DIRECTORY) return NOT_A_FOLDER;
      if (!exists) files.set(path, new MemoryFile());
      if (!exists || how & TRUNCATE) files.get(path)?.resize(0);
      return memory().setUint32(out, opened.push({ file: files.get(path), path, position: 0, appends: Boolean(flags & APPEND) }) - 1, true);
    },
    path_filestat_get(fd, _lookup, at, length, out) {
      const path = pathAt(fd, at, length);
      return files.has(path) || isFolder(path) ? describe(files.get(path), out) : NOT_FOUND;
    },
    path_create_directory: (fd, at, length) => (isFolder(pathAt(fd, at, length)) ? EXISTS : void folders.add(pathAt(fd, at, length))),
    path_unlink_file: (fd, at, length) => (files.delete(pathAt(fd, at, length)) ? 0 : NOT_FOUND),
    path_rename(fd, at, length, newFd, newAt, newLength) {
      const [from, to] = [pathAt(fd, at, length), pathAt(newFd, newAt, newLength)];
      const file = files.get(from);
      if (!file) return NOT_FOUND;
      files.delete(from);
      files.set(to, file);
      return 0;
    },
  };
}

/**
 * Runs a command to its end, in an instance of its own. A crash is an outcome too, with status 101.
 * @param {WebAssembly.Module} module
 * @param {Command} command
 * @param {(done: number, planned: number) => void} onProgress
 * @returns {Outcome}
 */
export function runProgram(module, { args, env = {}, files: given = {} }, onProgress = () => {}) {
  const NOT_SUPPORTED = 52;
  const files = new Map(Object.entries(given).map(([path, bytes]) => [path, new MemoryFile(bytes)]));
  const [stdin, stdout, stderr] = [0, 1, 2].map(() => new MemoryFile(undefined, 8 << 20));
  const text = (/** @type {Uint8Array} */ bytes) => new TextDecoder().decode(bytes);
  const memory = () => new DataView(/** @type {WebAssembly.Memory} */ (instance.exports.memory).buffer);
  /** @type {(name: string, strings: string[]) => Record<string, (...args: number[]) => void>} */
  const stringCalls = (name, strings) => {
    const encoded = strings.map((string) => new TextEncoder().encode(`${string}\0`));
    return {
      [`${name}_sizes_get`](count, size) {
        memory().setUint32(count, encoded.length, true);
        memory().setUint32(size, encoded.reduce((sum, { length }) => sum + length, 0), true);
      },
      [`${name}_get`](pointers, at) {
        encoded.forEach((bytes, index) => {
          memory().setUint32(pointers + 4 * index, at, true);
          new Uint8Array(memory().buffer).set(bytes, at);
          at += bytes.length;
        });
      },
    };
  };

  let lineStart = 0;
  /** An experiment tells its progress in lines of standard error, which are no part of the outcome. */
  function takeProgress() {
    if (stderr.bytes.at(-1) !== 10) return;
    const progress = text(stderr.bytes.subarray(lineStart)).match(/^progress: (\d+)\/(\d+)\n$/);
    if (progress) {
      stderr.resize(lineStart);
      onProgress(Number(progress[1]), Number(progress[2]));
    }
    lineStart = stderr.size;
  }

  const onFiles = fileCalls(files, [stdin, stdout, stderr], memory);
  /** @type {typeof onFiles} */
  const calls = {
    ...onFiles,
    ...stringCalls("args", args),
    ...stringCalls("environ", Object.entries(env).map((pair) => pair.join("="))),
    fd_write(fd, ...rest) {
      const error = onFiles.fd_write(fd, ...rest);
      if (fd === 2) takeProgress();
      return error;
    },
    clock_time_get: (clock, _, out) => memory().setBigUint64(out, BigInt(Math.round(1e6 * (clock === 0 ? Date.now() : performance.now()))), true),
    random_get: (at, length) => void crypto.getRandomValues(new Uint8Array(memory().buffer, at, length)),
    // This is how a program sleeps. Nobody watches a run here as it goes, so the time is up at once.
    poll_oneoff(_, events, count, out) {
      new Uint8Array(memory().buffer, events, 32 * count).fill(0);
      memory().setUint32(out, count, true);
    },
    sched_yield() {},
    proc_exit(status) {
      throw { status };
    },
  };
  /** @type {Record<string, WebAssembly.ModuleImports>} */
  const imports = { wasi_snapshot_preview1: {}, env: {} };
  for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    if (from !== "env") imports[from][name] = (/** @type {unknown[]} */ ...values) => (calls[name] ? (calls[name](...values) ?? 0) : NOT_SUPPORTED);
    // What an older C library lacks: no thread can start, and `realpath` gives null.
    else if (/^(pthread_|realpath$)/.test(name)) imports.env[name] = () => (name === "pthread_create" ? NOT_SUPPORTED : 0);
  }

  const instance = new WebAssembly.Instance(module, imports);
  let [status, crash] = [0, ""];
  try {
    /** @type {() => void} */ (instance.exports._start)();
  } catch (error) {
    status = error instanceof Error ? 101 : /** @type {{status: number}} */ (error).status;
    const hasSaidWhy = error instanceof WebAssembly.RuntimeError && /panicked at|memory allocation of/.test(text(stderr.bytes));
    if (error instanceof Error && !hasSaidWhy) crash = `The program was stopped: ${error.message}\n`;
  }
  const said = text(stderr.bytes)
    .replace(/^note: run with `RUST_BACKTRACE.*\n/m, "")
    // A network tells of a mistake in its data by a panic, whose place in desim would only distract.
    .replace(/\nthread '.*panicked at .*desim-net.src.*\n/, "The run failed: ")
    .replace(/\nthread '.*panicked at /, "The model panicked at ")
    .replace(/^memory allocation of .*/m, "The program has used up the 1 GiB of memory that a page gives it. Does a queue grow without end?");
  // Folders cannot be listed here, so the program fails to remove its temporary ones.
  const written = [...files].filter(([path, file]) => file.isWritten && !path.startsWith(".tmp/")).map(([path, file]) => [path, file.bytes.slice()]);
  return { status, stdout: text(stdout.bytes), stderr: said + crash, files: Object.fromEntries(written) };
}
