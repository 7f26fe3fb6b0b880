// What map.json holds, and what passes between the modules.

export type Point = [number, number];

/** A rectangle in the pixels of one level. Levels below 0 are overviews of the imagery. */
export interface Rect {
  level: number;
  x: number;
  y: number;
  width: number;
  height: number;
}

/** A rectangle in which a level is stored or made. */
export interface Square extends Rect {
  column: number;
  row: number;
  key: string;
}

/** The imagery's place in a web map's world, which is the unit square. */
export interface Mesh {
  /** Its top left and bottom right. Across the antimeridian, x runs past 0 or 1. */
  extent: [Point, Point];
  cells: number;
  /** The imagery pixel at each corner of so many cells each way, row by row. */
  points: (Point | null)[];
  /** At which the pixels of a tile of 256 are as large as the imagery's. */
  zoom: number;
}

export interface Manifest {
  /** The release that wrote it. */
  keyscale: string;
  name: string;
  notice: string;
  credits: string[];
  /** The folder of the pictures. */
  data: string;
  /** How often the imagery is halved. */
  overviews: number;
  deepest_level: number;
  meters_per_pixel: number | null;
  georeferenced: boolean;
  classes: { id: number; name: string }[];
  photos: { class: number; keyframe: number; name: string; credit: string; file: string }[];
  bookmarks: { name: string; at: Point; level: number }[];
  /** The imagery pixel that a dive from the whole picture goes to. */
  showcase: Point;
  mesh: Mesh;
  /** The rest of it is for the WebAssembly module. */
  scene: { revision: string; size: Point };
}

/** To a worker. The module comes with the first one. */
export interface Question {
  module?: WebAssembly.Module;
  files: [string, ArrayBuffer][];
  request: object;
}

export interface Answer {
  error?: string;
  /** After a crash, the worker is of no more use. */
  crashed?: boolean;
  /** The files to hand over before asking again. */
  needs?: string[];
  trace?: { class: number; depth: number; origin: { class: number; keyframe: number; at: Point } | null };
  bytes: ArrayBuffer;
  memory: number;
}
