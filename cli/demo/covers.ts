import { Random } from "./random.ts";
import { blend, gradient, renderJpeg, repeat } from "./svg.ts";

const side = 800;

function background(...colours: [string, string, ...string[]]): string {
  return `${gradient("back", ...colours)}<rect width="${side}" height="${side}" fill="url(#back)"/>`;
}

function sunset(): string {
  const ripple = (row: number): string => {
    const half = 250 - row * 24;
    const colour = blend("#ffb84d", "#e8456b", row / 9);
    return `<rect x="${400 - half}" y="${500 + row * 29}" width="${half * 2}" height="${17 - row}" rx="8" fill="${colour}"/>`;
  };
  return `${background("#35196b", "#c2357a", "#ff8a4c", "#ffb84d")}${gradient("sun", "#fff6c9", "#ffb03b")}
    <circle cx="400" cy="400" r="262" fill="url(#sun)"/>
    <rect y="480" width="800" height="320" fill="#23124d"/>${repeat(10, ripple)}`;
}

function waves(): string {
  const wave = (row: number): string => {
    const height = (x: number): number => 250 + row * 64 + 48 * Math.sin(x / 120 + row * 0.7);
    const edge = repeat(101, (step) => `L${step * 8} ${height(step * 8)}`);
    return `<path d="M0 800${edge}V800Z" fill="${blend("#6fe0d0", "#082a54", row / 8)}"/>`;
  };
  return `${background("#fdf3dc", "#f9c89b")}<circle cx="560" cy="200" r="116" fill="#f4553d"/>${repeat(9, wave)}`;
}

function tiles(random: Random): string {
  const tile = (index: number): string => {
    const back = random.pick(["#f3e9d2", "#17324d", "#f3e9d2"]);
    const front = random.pick(["#e4572e", "#f2b134", "#2a9d8f"]);
    const turn = random.pick([0, 90, 180, 270]);
    return `<g transform="translate(${(index % 4) * 200} ${Math.floor(index / 4) * 200}) rotate(${turn} 100 100)">
      <rect width="200" height="200" fill="${back}"/><path d="M0 0H200A200 200 0 0 1 0 200Z" fill="${front}"/></g>`;
  };
  return repeat(16, tile);
}

function orbits(random: Random): string {
  const orbit = (ring: number): string => {
    const radius = 104 + ring * 30;
    const arc = radius * random.between(2.5, 5.2);
    return `<circle cx="400" cy="400" r="${radius}" fill="none" stroke="${blend("#ffd166", "#7b61ff", ring / 8)}"
      stroke-width="15" stroke-linecap="round" stroke-dasharray="${arc} 9999"
      transform="rotate(${random.between(0, 360)} 400 400)"/>`;
  };
  return `${background("#0b1026", "#231a4f")}<circle cx="400" cy="400" r="68" fill="#ffe9b0"/>${repeat(9, orbit)}`;
}

function arches(): string {
  const colours = ["#8c3b2e", "#c8553d", "#e8874f", "#f2b56b", "#7c9885", "#35524a"];
  const arch = (colour: string, ring: number): string => {
    const radius = 310 - ring * 48;
    return `<path d="M${400 - radius} 800V430a${radius} ${radius} 0 0 1 ${radius * 2} 0V800Z" fill="${colour}"/>`;
  };
  return `${background("#f8ecdc", "#efd5bb")}${colours.map(arch).join("")}`;
}

function halftone(): string {
  const dot = (index: number): string => {
    const [column, row] = [index % 13, Math.floor(index / 13)];
    const distance = Math.hypot(column - 8, row - 4) / 11.5;
    const colour = blend("#e9ff70", "#19b39a", Math.min(1, distance * 1.4));
    return `<circle cx="${64 + column * 56}" cy="${64 + row * 56}" r="${27 - distance * 24}" fill="${colour}"/>`;
  };
  return `${background("#0d4a42", "#06231f")}${repeat(13 * 13, dot)}`;
}

const designs = { sunset, waves, tiles, orbits, arches, halftone };
export type CoverDesign = keyof typeof designs;

/** An abstract album cover, as a square JPEG. */
export function cover(design: CoverDesign): Promise<Buffer> {
  return renderJpeg(side, side, designs[design](new Random(design)));
}
