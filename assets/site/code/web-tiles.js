// @ts-check
// Web Mercator tiles, drawn from the level whose pixels are nearest their own in size.

/** @import { Point, Rect } from "./types.js" */
/** @import { Site } from "./site.js" */
/** @typedef {{ zoom: number, x: number, y: number, size: number }} Tile */

import { toImagery } from "./mesh.js";
import { around, squaresOf, whole, within } from "./squares.js";

/** A level is enlarged by at most this share of a zoom before the next takes over. */
const STRETCH = 0.35;
/** Pixels past a tile that its resampling reads. */
const MARGIN = 3;
/** A tile is drawn in cells that are each warped as a parallelogram. They are about this share of the world or less. */
const CELL = 2 ** -9;
const MOST_CELLS = 16;

/** @param {number} width @param {number} height */
function canvasOf(width, height) {
  const context = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  if (!context) {
    throw new Error("The browser has no room for another canvas.");
  }
  return context;
}

/** @param {Site} site @param {Rect} rect @param {AbortSignal} [signal] */
async function gather(site, rect, signal) {
  const context = canvasOf(rect.width, rect.height);
  const draws = squaresOf(site.size, rect).map(async (square) => {
    context.drawImage(await site.picture(square, signal), square.x - rect.x, square.y - rect.y);
  });
  await Promise.all(draws);
  return context.canvas;
}

/**
 * The cells of a tile that the imagery may lie in, each with the imagery pixels at its corners.
 * @param {Site} site @param {Tile} tile
 */
function cellsOf({ manifest: { mesh } }, { zoom, x, y, size }) {
  const world = 2 ** zoom * size;
  const cells = [];
  for (const turns of [-1, 0, 1]) {
    const [left, top] = [x * size + turns * world, y * size];
    const corners = mesh.extent.map(([u, v]) => /** @type {Point} */ ([u * world - left, v * world - top]));
    const extent = around(corners, 0, 1);
    const part = within(extent, { level: 0, x: 0, y: 0, width: size, height: size });
    const count = Math.min(Math.ceil(Math.max(part.width, part.height) / world / CELL), MOST_CELLS);
    const [across, down] = [Math.ceil(part.width / count), Math.ceil(part.height / count)];
    for (let v = part.y; across > 0 && v < part.y + part.height; v += down) {
      for (let u = part.x; u < part.x + part.width; u += across) {
        /** @param {number} i @param {number} j */
        const at = (i, j) => toImagery(mesh, [(left + u + i * across) / world, (top + v + j * down) / world]);
        cells.push({ u, v, across, down, start: at(0, 0), right: at(1, 0), below: at(0, 1), end: at(1, 1) });
      }
    }
  }
  return cells.filter(({ start, right, below, end }) => [start, right, below, end].flat().every(Number.isFinite));
}

/** @param {Site} site @param {Tile} tile @param {number} level @param {AbortSignal} [signal] */
async function draw(site, tile, level, signal) {
  const [cells, context] = [cellsOf(site, tile), canvasOf(tile.size, tile.size)];
  const corners = cells.flatMap(({ start, right, below, end }) => [start, right, below, end]);
  const rect = within(around(corners, level, MARGIN), whole(site.size, level));
  if (cells.length > 0 && rect.width > 0 && rect.height > 0) {
    const source = await gather(site, rect, signal);
    context.imageSmoothingQuality = "high";
    for (const { u, v, across, down, start: [x, y], right, below } of cells) {
      const factor = 2 ** level;
      const steps = [(right[0] - x) / across, (right[1] - y) / across, (below[0] - x) / down, (below[1] - y) / down];
      const toSource = new DOMMatrix([...steps.map((step) => step * factor), x * factor - rect.x, y * factor - rect.y]);
      context.save();
      context.translate(u, v);
      context.beginPath();
      context.rect(0, 0, across, down);
      context.clip();
      context.setTransform(context.getTransform().multiply(toSource.inverse()));
      context.drawImage(source, 0, 0);
      context.restore();
    }
  }
  return context.canvas.transferToImageBitmap();
}

/**
 * Where the synthesis fails, it tells `report` and shows the real imagery.
 * @param {Site} site @param {Tile} tile @param {(error: Error) => void} report @param {AbortSignal} [signal]
 */
export async function webTile(site, tile, report, signal) {
  const { mesh, overviews, deepest_level: deepest } = site.manifest;
  const fitting = Math.ceil(tile.zoom + Math.log2(tile.size / 256) - mesh.zoom - STRETCH);
  const level = Math.min(Math.max(fitting, -overviews), deepest);
  try {
    return await draw(site, tile, level, signal);
  } catch (error) {
    signal?.throwIfAborted();
    report(/** @type {Error} */ (error));
    if (level <= 0) {
      throw error;
    }
    return draw(site, tile, 0, signal);
  }
}
