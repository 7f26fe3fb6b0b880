// @ts-check
// Mouse, touch, wheel and keys, as moves of the camera.

/** @import { Point } from "../code/types.js" */
/** @import { Camera } from "./camera.js" */

/** A press that strays no further than this is a tap. */
const SLOP = 6;
/** Milliseconds within which a second tap makes a double one, and a release after a move a flick. */
const DOUBLE = 280;
const FLICK = 60;
/** Levels for each pixel of a wheel's turn, and of a pinch on a touchpad. */
const WHEEL = { turn: 1 / 220, pinch: 1 / 60 };
/** @type {Record<string, Point | undefined>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** @type {Record<string, number | undefined>} */
const ZOOM_KEYS = { "+": 1, "=": 1, "-": -1, _: -1 };

/** @param {Point} a @param {Point} b */
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
/** @param {Point} a @param {Point} b @returns {Point} */
const between = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
/** @param {MouseEvent} event @returns {Point} */
const pointOf = (event) => [event.clientX, event.clientY];

/**
 * @param {HTMLElement} canvas
 * @param {Camera} camera
 * @param {{ moved(): void, tapped(at: Point): void, stepped(levels: number): void }} listener
 */
export function follow(canvas, camera, { moved, tapped, stepped }) {
  /** @type {Map<number, Point>} */
  const fingers = new Map();
  /** @type {Point | undefined} Where a press began that may still be a tap. */
  let press;
  /** @type {{ at: Point, timer: ReturnType<typeof setTimeout> } | undefined} */
  let tap;
  /** @type {Point} */
  let speed = [0, 0];
  let lastMove = 0;

  /** @param {Point} at */
  const onTap = (at) => {
    clearTimeout(tap?.timer);
    if (tap && distance(tap.at, at) < 5 * SLOP) {
      tap = undefined;
      camera.glide(1, at);
      return;
    }
    const timer = setTimeout(() => {
      tap = undefined;
      tapped(at);
    }, DOUBLE);
    tap = { at, timer };
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button === 0) {
      canvas.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, pointOf(event));
      press = fingers.size === 1 ? pointOf(event) : undefined;
      [speed, lastMove] = [[0, 0], event.timeStamp];
      camera.stop();
      moved();
    }
  });

  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [fingers.get(event.pointerId), pointOf(event)];
    if (!from || (press && distance(press, to) <= SLOP)) {
      return;
    }
    press = undefined;
    fingers.set(event.pointerId, to);
    const other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      const levels = Math.log2((distance(to, other) + 1) / (distance(from, other) + 1));
      camera.drag(between(from, other), between(to, other), levels);
    } else {
      camera.drag(from, to);
      const rate = 500 / Math.max(event.timeStamp - lastMove, 8);
      speed = [speed[0] / 2 + (to[0] - from[0]) * rate, speed[1] / 2 + (to[1] - from[1]) * rate];
    }
    lastMove = event.timeStamp;
    moved();
  });

  canvas.addEventListener("pointerup", (event) => {
    if (fingers.delete(event.pointerId) && fingers.size === 0) {
      if (press) {
        onTap(press);
      } else if (event.timeStamp - lastMove < FLICK) {
        camera.flick(speed);
      }
      moved();
    }
  });
  canvas.addEventListener("pointercancel", (event) => fingers.delete(event.pointerId));

  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 35);
    const levels = -pixels * (event.ctrlKey ? WHEEL.pinch : WHEEL.turn);
    camera.glide(Math.min(Math.max(levels, -1), 1), pointOf(event));
    moved();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  addEventListener("keydown", (event) => {
    const [arrow, levels] = [ARROWS[event.key], ZOOM_KEYS[event.key]];
    if (event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement) {
      return;
    }
    if (arrow) {
      camera.stop();
      camera.flick([600 * arrow[0], 600 * arrow[1]]);
    } else if (levels) {
      stepped(levels);
    } else if (event.key === "Escape") {
      camera.stop();
    }
    moved();
  });
}
