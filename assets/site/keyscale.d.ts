// The types of keyscale.js.

export interface OpenOptions {
  /** How many Web Workers synthesize. By default there is one for each core but the first, up to four. */
  workers?: number;
  /** The megabytes that each worker's caches may take: 256 by default, and at least 128. */
  memory?: number;
  /** Told when a web tile cannot be synthesized, and shows the real imagery instead. By default it logs that. */
  onerror?: (error: Error) => void;
}

export interface Cancellable {
  /** Aborting it rejects the call, and drops the work that has not begun. */
  signal?: AbortSignal;
}

/** Where a pixel came from. All of its text is plain text, not HTML. */
export interface Trace {
  /** Null where the ground has no label. */
  className: string | null;
  /** The deepest level that has anything new to show here. */
  deepestLevel: number;
  /** Null where the pixel is real, or only enlarged. `at` is in shares of the photo's width and height. */
  photo: { name: string; credit: string; url: string; at: [number, number] } | null;
}

export interface Usage {
  /** Of all files, the module included. */
  fetchedBytes: number;
  /** Of the workers' memories, and the pictures and files that are kept. */
  heldBytes: number;
  /** The squares of up to 256 pixels a side that the workers have delivered. */
  squares: number;
}

type Class = new (...options: any[]) => any;

export interface KeyscaleMap {
  readonly name: string;
  /** In pixels of level 0, which is the imagery. */
  readonly width: number;
  readonly height: number;
  readonly deepestLevel: number;
  readonly metersPerPixel: number | null;
  /** That the detail is synthetic, and whom the pictures are by, as lines of plain text. */
  readonly credits: string[];
  /** If not, web tiles are a plain pixel pyramid that spans the world. */
  readonly georeferenced: boolean;
  /** West, south, east and north in degrees. Across the antimeridian, east is over 180. */
  readonly bounds: [number, number, number, number];
  /** The zoom at which web tiles of 256 pixels show the deepest level. */
  readonly maxZoom: number;

  /** The pixels of `keyscale render --level LEVEL --window X,Y,WIDTH,HEIGHT`. */
  render(level: number, x: number, y: number, width: number, height: number, options?: Cancellable): Promise<ImageData>;
  trace(level: number, x: number, y: number, options?: Cancellable): Promise<Trace>;
  /** A Web Mercator tile, of 256 pixels a side unless `size` says otherwise. */
  tile(zoom: number, x: number, y: number, options?: Cancellable & { size?: number }): Promise<ImageBitmap>;

  leafletLayer<L extends { GridLayer: Class }>(leaflet: L, options?: object): InstanceType<L["GridLayer"]>;
  maplibreSource(maplibre: { addProtocol(name: string, load: (...request: any[]) => Promise<any>): void }): {
    type: "raster";
    tiles: string[];
    tileSize: number;
    maxzoom: number;
    bounds: [number, number, number, number];
    attribution: string;
  };
  cesiumProvider<C extends { UrlTemplateImageryProvider: Class; Rectangle: any }>(
    cesium: C,
  ): InstanceType<C["UrlTemplateImageryProvider"]>;

  usage(): Usage;
  /** Ends the workers, and rejects what is still waiting. */
  close(): void;
}

/** Opens the map in a folder that `keyscale publish` wrote. By default that is this module's own. */
export function open(folder?: string | URL, options?: OpenOptions): Promise<KeyscaleMap>;
