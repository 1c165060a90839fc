import { Random } from "./random.ts";
import { blend, gradient, renderJpeg, repeat } from "./svg.ts";

const width = 1500;
const height = 1000;
const shore = 690;

const lights = {
  dawn: { sky: "#4d6fae", glow: "#f4b6b0", haze: "#ffe3bd", land: "#232c52", sun: "#fff8e1" },
  day: { sky: "#2b7fd0", glow: "#8cc7ee", haze: "#e2f3f7", land: "#0f3d38", sun: "#ffffff" },
  mist: { sky: "#8fb3b0", glow: "#cfe0d5", haze: "#f5f3df", land: "#14332b", sun: "#fffdf0" },
  gold: { sky: "#e58b54", glow: "#f8c477", haze: "#ffe9b8", land: "#7a2a17", sun: "#fffbe8" },
  dusk: { sky: "#2a1e5c", glow: "#c6508a", haze: "#ffb070", land: "#1c1038", sun: "#fff0c2" },
  night: { sky: "#050a24", glow: "#16306b", haze: "#4f86b0", land: "#040818", sun: "#eef4ff" },
};
type Light = (typeof lights)[keyof typeof lights];

export interface Scene {
  light: keyof typeof lights;
  terrain: "lake" | "forest" | "peaks" | "dunes";
}

/** The height of a ridge at each x: a sum of waves, each shorter and lower than the last. */
function ridgeLine(random: Random, base: number, rise: number, rugged: boolean): (x: number) => number {
  const phases = Array.from({ length: rugged ? 7 : 2 }, () => random.between(0, 100));
  const shape = (angle: number): number => (rugged ? 1 - Math.abs(Math.sin(angle)) : (1 + Math.sin(angle * 1.4)) / 2);
  return (x) =>
    phases.reduce((y, phase, octave) => y - (rise * shape((x / 330) * 1.83 ** octave + phase)) / 2 ** octave, base);
}

function pine(x: number, y: number, size: number): string {
  return repeat(6, (tier) => {
    const half = size * (0.06 + tier * 0.032);
    return `M${x} ${y - size * (1 - tier * 0.14)}l${half} ${size * 0.32}h${-2 * half}Z`;
  });
}

function sky(random: Random, light: Light): string {
  const [x, y] = [random.between(350, 1150), random.between(170, 290)];
  const star = (): string =>
    `<circle cx="${random.between(0, width)}" cy="${random.between(0, 520)}" r="${random.between(0.6, 2)}"
      fill="#fff" opacity="${random.between(0.3, 1)}"/>`;
  const cloud = (): string =>
    `<ellipse cx="${random.between(0, width)}" cy="${random.between(60, 380)}" rx="${random.between(160, 420)}"
      ry="${random.between(12, 34)}" fill="url(#glow)" opacity="0.55"/>`;
  return `${gradient("sky", light.sky, light.glow, light.haze)}
    <radialGradient id="glow"><stop stop-color="${light.sun}" stop-opacity="0.7"/>
      <stop offset="1" stop-color="${light.haze}" stop-opacity="0"/></radialGradient>
    <rect width="${width}" height="${shore}" fill="url(#sky)"/>
    ${light === lights.night ? repeat(260, star) : repeat(12, cloud)}
    <circle cx="${x}" cy="${y}" r="${light === lights.night ? 130 : 340}" fill="url(#glow)"/>
    <circle cx="${x}" cy="${y}" r="46" fill="${light.sun}"/>`;
}

/** Ridges from far to near. The far ones fade into the haze, as does the foot of each. */
function ridges(random: Random, light: Light, terrain: Scene["terrain"]): string {
  const count = terrain === "lake" ? 4 : 6;
  return repeat(count, (layer) => {
    const near = layer / (count - 1);
    const wooded = terrain === "forest" ? layer > 1 : terrain !== "dunes" && near === 1;
    const base = terrain === "lake" ? 560 + near * 130 : 560 + near * 420;
    const rise = wooded || terrain === "dunes" ? 75 - 40 * Number(terrain === "lake") : 190 - near * 70;
    const line = ridgeLine(random, base, rise, !wooded && terrain !== "dunes");
    const colour = blend(blend(light.glow, light.sky, 0.35), light.land, 0.15 + near * 0.85);
    const tree = (): string => {
      const x = random.between(0, width);
      return pine(x, line(x) + 10, random.between(0.5, 1) * (terrain === "lake" ? 70 : 20 + near ** 2 * 150));
    };
    return `${gradient(`ridge${layer}`, colour, blend(colour, light.haze, 0.75 * (1 - near)))}
      <path d="M0 ${base + 140}${repeat(width / 4 + 1, (step) => `L${step * 4} ${line(step * 4)}`)}V${base + 140}Z"
        fill="url(#ridge${layer})"/>
      ${wooded ? `<path d="${repeat(Math.round(260 - near * 170), tree)}" fill="${colour}"/>` : ""}`;
  });
}

function lake(random: Random, light: Light): string {
  const ripple = (): string =>
    `<ellipse cx="${random.between(0, width)}" cy="${random.between(shore + 8, height)}" rx="${random.between(30, 170)}"
      ry="1.2" fill="${light.haze}" opacity="${random.between(0.06, 0.3)}"/>`;
  return `<clipPath id="water"><rect y="${shore}" width="${width}" height="${height}"/></clipPath>
    <g clip-path="url(#water)"><use href="#view" transform="matrix(1 0 0 -0.55 0 ${shore * 1.55})"/></g>
    <rect y="${shore}" width="${width}" height="${height}" fill="${light.sky}" opacity="0.35"/>${repeat(90, ripple)}`;
}

/** A picture of a landscape, as a JPEG. Each seed gives another. */
export function landscape(seed: string, { light: time, terrain }: Scene): Promise<Buffer> {
  const random = new Random(seed);
  const light = lights[time];
  const view = `<g id="view">${sky(random, light)}${ridges(random, light, terrain)}</g>`;
  return renderJpeg(width, height, terrain === "lake" ? view + lake(random, light) : view);
}
