// A trace as the page sees it: its rows, its outline, and the questions that can be asked of it.

/** @typedef {"scheduled" | "parked" | "waiting" | "holding" | "item" | "state" | "figure" | "stuck" | "value"} Role */
/** @typedef {{weight: number, mean: number, squares: number, min: number | null, max: number | null}} Moments */

/**
 * A record of the trace, with what `src/view/row.rs` adds to it.
 * @typedef {object} Row
 * @property {number} step
 * @property {string} type
 * @property {string} says
 * @property {number} t
 * @property {number} [now]
 * @property {number} [id]
 * @property {number | string} [at]
 * @property {number} [priority]
 * @property {string} [process]
 * @property {string} [event]
 * @property {string} [via]
 * @property {number} [block]
 * @property {string} [object]
 * @property {string} [action]
 * @property {string} [to]
 * @property {string} [wants]
 * @property {number} [amount]
 * @property {number} [request]
 * @property {number} [item]
 * @property {string} [name]
 * @property {number | string} [value]
 * @property {string} [level]
 * @property {string} [file]
 * @property {number} [line]
 * @property {string[]} [holders]
 * @property {boolean} [deadlock]
 * @property {number} [by]
 * @property {number} [link]
 * @property {Role} [role]
 * @property {number} [group]
 * @property {number} [until]
 * @property {[number, number | null]} [place]
 * @property {number[]} [nodes]
 * @property {number[]} [arcs]
 * @property {number} [since]
 * @property {boolean} [timed]
 * @property {number | string} [previous]
 * @property {"level" | "count" | "tally"} [measure]
 * @property {Moments} [moments]
 * @property {number} [counted_from]
 * @property {number} [line_id]
 * @property {PathPart[]} [path]
 * @property {string} [kind]
 * @property {number} [variable]
 * @property {number} [owner]
 * @property {string} [was]
 * @property {boolean} [repeated]
 * @property {number} [tie]
 * @property {string} [problem]
 */

/** @typedef {{model: number, blocks: number[], edges: number[], regions?: number[], guess?: boolean, failure?: [block: number, line: number]}} PathPart */
/** @typedef {{role: Role, group: number, count: number, rows: Row[]}} Group */
/** @typedef {{svg: string | null, dot: string}} Diagram */
/** @typedef {{id: number, kind: string, text: string, label: string | null, line: number | null, end_line: number | null}} Block */
/** @typedef {{name: string, line: number | null, after: number[], blocks: number[], waits: number[]}} ModelEvent */

/**
 * @typedef {object} Description
 * @property {string | null} file
 * @property {number | null} line
 * @property {string | null} source
 * @property {Block[]} blocks
 * @property {ModelEvent[]} events
 * @property {"exits" | "decisions" | null} paths
 * @property {{line: number, end_line: number}[]} regions
 * @property {boolean | null} values
 * @property {{name: string, line: number | null}[]} variables
 * @property {DescribedPlace[]} places
 */

/**
 * @typedef {object} DescribedPlace
 * @property {string} name
 * @property {string} kind
 * @property {{to: string, label: string}[]} links
 * @property {string | null} servers
 * @property {number | null} units
 * @property {string[]} pools
 * @property {number | null} queue_capacity
 * @property {boolean} makes
 * @property {Record<string, number>} waits
 * @property {Record<string, string>} events
 */

/**
 * The scene's layout file, which `src/scene/layout.rs` has checked.
 * @typedef {object} Layout
 * @property {string} format
 * @property {number} version
 * @property {Record<string, {at?: [number, number], label?: string, icon?: string}>} places
 * @property {Record<string, {icon?: string, colour?: string}>} types
 * @property {{image: string, at: [number, number], size: [number, number]}} [floor]
 * @property {string} [colour_by]
 */

/** @typedef {{name: string, description: Description | null, chart: Diagram | null, parts: Record<number, string> | null}} Model */

/**
 * @typedef {object} Outline
 * @property {string} title
 * @property {string[]} notices
 * @property {Diagram | null} graph
 * @property {string[] | null} graph_parts By node: the event with those that it schedules, as SVG.
 * @property {Model[]} models
 * @property {{model: number, name: string}[]} nodes
 * @property {{blocks: number[]}[]} arcs
 * @property {{name: string}[]} figures
 * @property {{id: number, name: string, kind: string}[]} objects
 * @property {[step: number, t: number][]} resets
 * @property {string[]} variables
 * @property {{step: number, settled: number, from: number, to: number, is_untraced: boolean}[]} gaps
 * @property {boolean} lacks_requests
 * @property {boolean} is_partial
 * @property {{is_first: boolean, layout: Layout | null, file: string | null}} scene
 * @property {{unit: string, seconds: number | null, start: string | null}} scale
 */

/** @typedef {{steps: number, revision: number, fault: number | null, problems: number, ties: number, lost: number, live?: boolean, running?: boolean}} Status */
/** @typedef {{types?: string[], process?: string, event?: string, crossing?: [string, number], time?: number, tie?: boolean, problem?: boolean, text?: string, test?: Term, fresh?: boolean}} Filter */
/** @typedef {Filter & {condition?: string}} Breakpoint Its condition is text, as the user wrote it. */
/** @typedef {{text?: string, name?: string, apply?: [operator: string, operands: Term[]]}} Term */
/** @typedef {{charts: (Diagram | null)[], is_whole: boolean}} Profile */
/** @typedef {[step: number, t: number, value: number, mean: number, weight: number]} Change */
/** @typedef {{any: Filter[], first?: number, last?: number, backward?: boolean, limit: number}} Search */

/**
 * The questions of `src/view/query.rs` and `src/session.rs`, each with its answer.
 * @typedef {object} Questions
 * @property {[{}, Outline]} outline
 * @property {[{}, Status]} status
 * @property {[{}, Profile]} profile
 * @property {[{step: number}, Row]} row
 * @property {[{step: number, process?: string, limit: number}, Group[]]} state
 * @property {[Search, {rows: Row[], next: number | null}]} find
 * @property {[{step: number, limit: number}, Row[]]} causes
 * @property {[{first: number, count: number, restate: boolean}, Row[]]} stretch
 * @property {[{name: string, since: number, step: number}, Change[]]} skyline
 * @property {[{step?: number, any: Filter[]}, Status]} run
 * @property {[{}, Status]} wait
 * @property {[{}, Status]} pause
 */

/** @typedef {<K extends keyof Questions>(name: K, question: Questions[K][0]) => Promise<Questions[K][1]>} Ask */

/**
 * `entity` for `entity#4`.
 * @param {string} process
 */
export const typeOf = (process) => process.replace(/#[^#]*$/, "");

/** @param {Row} row */
export const clockOf = (row) => Number(row.now ?? row.t);
