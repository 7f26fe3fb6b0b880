// @ts-check
// From a web map's world to imagery pixels, by the mesh that was published.

/** @import { Mesh, Point } from "./types.js" */

/**
 * Both are NaN where the imagery's projection has no point.
 * @param {Mesh} mesh @param {Point} point @returns {Point}
 */
export function toImagery({ extent: [low, high], cells, points }, [x, y]) {
  const [u, v] = [(cells * (x - low[0])) / (high[0] - low[0]), (cells * (y - low[1])) / (high[1] - low[1])];
  /** @param {number} at */
  const cell = (at) => Math.min(Math.max(Math.floor(at), 0), cells - 1);
  const [column, row] = [cell(u), cell(v)];
  /** @param {0 | 1} axis */
  const blend = (axis) => {
    /** @param {number} line */
    const along = (line) => {
      const start = line * (cells + 1) + column;
      const [left, right] = [points[start]?.[axis] ?? NaN, points[start + 1]?.[axis] ?? NaN];
      return left + (right - left) * (u - column);
    };
    return along(row) + (along(row + 1) - along(row)) * (v - row);
  };
  return [blend(0), blend(1)];
}

/** West, south, east and north in degrees. @param {Mesh} mesh @returns {[number, number, number, number]} */
export function boundsOf({ extent: [[left, top], [right, bottom]] }) {
  /** @param {number} x */
  const longitude = (x) => 360 * (x - Math.floor(left)) - 180;
  /** @param {number} y */
  const latitude = (y) => (Math.atan(Math.sinh(Math.PI * (1 - 2 * y))) * 180) / Math.PI;
  return [longitude(left), latitude(bottom), longitude(right), latitude(top)];
}
