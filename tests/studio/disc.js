// A formula whose colours are easy to foretell.

import { colorAt, eventually, settled, spot, visit } from "./harness.js";

export const DISC = `fractal {
  params {
    $level = 200 in (0, 255);  // How red. <img src=x>
    middle = [0, 0];
  }
  mapping { (-2, -2, 2, 2) /* café */ => (200, 200) }
  colors { define { gradient(9) { [0 0 90] [0 90 0] } } }
  formula {
    z = current - middle;
    while ($count < 3 && mag(z) < 1) { z = z ^ 2; }
    set_gradient(0);
    if ($count == 3) { set_color($level, 0, 0); }
  }
}
`;
/** The colours inside the unit disc, and outside it. */
export const RED = [200, 0, 0];
export const BLUE = [0, 0, 90];

/** The same with the Mandelbrot set in place of the disc. The point reaches the loop by way of another variable. */
export const MANDELBROT = DISC.replace("z = current - middle;", "z = 0; k = current;")
  .replace("< 3 && mag(z) < 1", "< 30 && mag(z) < 2")
  .replace("z ^ 2;", "z ^ 2 + k;")
  .replace("== 3", "== 30");

/** Opens a formula as `disc.frm`, and waits for its picture. */
export async function disc(t, content = DISC) {
  const studio = await visit(t, ["disc.frm"], { "disc.frm": content });
  await settled(studio.page);
  return studio;
}

export const middleIs = (page, color) => eventually(() => colorAt(page, 0.5, 0.5), color);

/** Points at shares of the picture's width and height, and returns the point that the page names, to one decimal. */
export async function pointAt(page, across, down) {
  await page.mouse.move(...(await spot(page, across, down)));
  return JSON.parse(await page.textContent("#pointer")).map((part) => Math.round(part * 10) / 10 + 0);
}
