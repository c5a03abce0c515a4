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
export const [RED, BLUE] = [
  [200, 0, 0],
  [0, 0, 90],
];

export async function disc(t, content = DISC) {
  const studio = await visit(t, ["disc.frm"], { "disc.frm": content });
  await settled(studio.page);
  return studio;
}

export const middleIs = (page, color) => eventually(() => colorAt(page, 0.5, 0.5), color);

export async function pointAt(page, across, down) {
  await page.mouse.move(...(await spot(page, across, down)));
  return JSON.parse(await page.textContent("#pointer")).map((part) => Math.round(part * 10) / 10 + 0);
}
