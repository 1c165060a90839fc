import { type CSSVariablesResolver, createTheme } from "@mantine/core";

const fontFamily = '"Inter Variable", system-ui, sans-serif';

/** Of a button that destroys. White text can be read on it, which the dark scheme's --red does not allow. */
export const dangerColor = "#b02a1e";

export const theme = createTheme({
  fontFamily,
  headings: { fontFamily, fontWeight: "650" },
  primaryColor: "sea",
  primaryShade: { light: 7, dark: 6 },
  defaultRadius: "md",
  cursorType: "pointer",
  respectReducedMotion: true,
  colors: {
    sea: ["#e6f6f3", "#d3efea", "#a9e0d7", "#7bd3c5", "#52c4b3", "#1fa392", "#0e8074", "#0b7268", "#095f57", "#074d47"],
    dark: [
      "#e9eeed",
      "#c6cfcd",
      "#9eaba8",
      "#6f7d7a",
      "#34403e",
      "#2a3433",
      "#202928",
      "#181f1e",
      "#121817",
      "#0d1211",
    ],
  },
  components: {
    ModalRoot: {
      defaultProps: { centered: true, radius: "lg", padding: "lg" },
    },
    ModalOverlay: { defaultProps: { backgroundOpacity: 0.5 } },
    ModalTitle: { defaultProps: { fz: "1.2rem", fw: 650, lh: 1.3, style: { overflowWrap: "anywhere" } } },
  },
});

const shared = {
  "--mantine-color-text": "var(--ink)",
  "--mantine-color-dimmed": "var(--muted)",
  "--mantine-color-placeholder": "var(--muted)",
  "--mantine-color-error": "var(--red)",
  "--mantine-color-anchor": "var(--green)",
  "--mantine-color-sea-light": "color-mix(in srgb, var(--green) 7%, var(--green-wash))",
  "--mantine-color-sea-light-hover": "color-mix(in srgb, var(--green) 14%, var(--green-wash))",
  "--mantine-color-sea-light-color": "var(--green)",
};

/** Mantine's own greys and reds are too faint to read, so it takes the colours of global.css. */
export const colorVariables: CSSVariablesResolver = () => ({ variables: {}, light: shared, dark: shared });
