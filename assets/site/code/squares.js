// @ts-check
// The squares in which the imagery is stored, and in which the levels below it are made.

/** @import { Point, Rect, Square } from "./types.js" */

const SIDE = 256;
/** The synthesis works in squares that start this far up and left. One on another grid would cost four of those. */
const SHIFT = 64;

/** All of a level. @param {Point} size @param {number} level @returns {Rect} */
export function whole([width, height], level) {
  return { level, x: 0, y: 0, width: Math.ceil(width * 2 ** level), height: Math.ceil(height * 2 ** level) };
}

/** @param {Rect} own @param {Rect} other @returns {Rect} */
export function within(own, other) {
  const [x, y] = [Math.max(own.x, other.x), Math.max(own.y, other.y)];
  const width = Math.min(own.x + own.width, other.x + other.width) - x;
  const height = Math.min(own.y + own.height, other.y + other.height) - y;
  return { level: own.level, x, y, width: Math.max(width, 0), height: Math.max(height, 0) };
}

/** The pixels of a level around some points of the imagery. @param {Point[]} points @param {number} level */
export function around(points, level, margin = 0) {
  const [xs, ys] = [points.map(([x]) => x * 2 ** level), points.map(([, y]) => y * 2 ** level)];
  const [x, y] = [Math.floor(Math.min(...xs)) - margin, Math.floor(Math.min(...ys)) - margin];
  const [right, bottom] = [Math.ceil(Math.max(...xs)) + margin, Math.ceil(Math.max(...ys)) + margin];
  return { level, x, y, width: right - x, height: bottom - y };
}

/** The squares that a rectangle touches, cut off where the imagery ends. @param {Point} size @param {Rect} rect */
export function squaresOf(size, rect) {
  const { level } = rect;
  const [all, shift] = [whole(size, level), level > 0 ? SHIFT : 0];
  const { x, y, width, height } = within(rect, all);
  /** @type {Square[]} */
  const squares = [];
  for (let row = Math.floor((y + shift) / SIDE); width * height > 0 && row * SIDE < y + height + shift; row++) {
    for (let column = Math.floor((x + shift) / SIDE); column * SIDE < x + width + shift; column++) {
      const square = { level, x: column * SIDE - shift, y: row * SIDE - shift, width: SIDE, height: SIDE };
      squares.push({ ...within(square, all), column, row, key: `${level}/${column}/${row}` });
    }
  }
  return squares;
}
