// What the report shows. All its wording and rounding has been done before it was written into the page.
import { byId } from "./dom.js";

/** @typedef {import("./dom.js").Grid} Grid */
/** @typedef {{end: number, caption: string, rows: {name: string, times: number[]}[]}} Timeline */
/** @typedef {{times: number[], values: number[], average: number, low: number, high: number}} Course */
/** @typedef {{label: string, base: number, names: string[], sides: Record<string, number[]>}} Tornado */
/** @typedef {import("./limits.js").Scale & {rows: number[]}} Raster */
/**
 * @typedef {object} Convergence
 * @property {number[]} evaluations
 * @property {string} label
 * @property {Record<string, number[]>} series
 * @property {number[]} diversity
 * @property {number[] | null} range
 */
/**
 * @typedef {object} Details
 * @property {string[]} words
 * @property {Grid[]} rules
 * @property {Grid} grid
 * @property {string} note
 * @property {Timeline | null} timeline
 * @property {Course | null} course
 * @property {number | null} diagram
 * @property {{name: string, cost: number}[]} costs
 * @property {Grid[]} tables
 * @property {string} genes
 * @property {string} toml
 */
/** @typedef {{grades: string[], colours: string[], withThePlan: number[][], withoutIt: number[][]}} Condition */
/** @typedef {{months: (string | number)[], planned: number[], unplanned: number[], today: number[]}} Workload */
/**
 * @typedef {object} Decision
 * @property {number} plan
 * @property {string} standing
 * @property {string} verdict
 * @property {string[]} cautions
 * @property {import("./brief.js").Tile[]} tiles
 * @property {string} stepsTitle
 * @property {import("./brief.js").Step[]} steps
 * @property {Grid[]} gaps
 * @property {{heading: string, text: string}[]} further
 * @property {{name: string, spent: number, planned: number, lost: number, total: string}[]} bars
 * @property {Grid} shortlist
 * @property {number[]} shortlisted
 * @property {Tornado[]} tornadoes
 * @property {Grid} whatIf
 * @property {Grid} review
 * @property {Workload | null} workload
 * @property {Condition | null} condition
 * @property {Grid} calendar
 * @property {boolean} dated
 * @property {Grid} spending
 * @property {{planned: number, unplanned: number, budget: number | null}[]} spends
 * @property {boolean} budgeted
 */
/**
 * @typedef {object} Report
 * @property {(import("./front.js").Point & Details)[]} plans
 * @property {Decision | null} decision
 * @property {{term: string, meaning: string}[]} terms
 * @property {string} headline
 * @property {string[]} warnings
 * @property {string} timeAxis
 * @property {import("./dom.js").Diagram[]} diagrams
 * @property {import("./explorer.js").Inside | null} explorer
 * @property {{metric: number, rasters: Raster[], leftOut: number} | null} along
 * @property {Convergence} convergence
 * @property {Grid} settings
 * @property {string} study
 */

/** @type {Report & Omit<import("./front.js").Front, "plans">} */
export const data = JSON.parse(byId("data").textContent ?? "");
export const front = data.plans.slice(0, data.frontSize);
