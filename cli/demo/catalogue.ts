import type { CoverDesign } from "./covers.ts";
import type { Scene } from "./landscapes.ts";

export interface Album {
  artist: string;
  title: string;
  year: number;
  cover: CoverDesign;
  /** When it came into the library. */
  added: string;
  tracks: string[];
}

export interface Photo extends Scene {
  path: string;
  taken: string;
}

export const albums: Album[] = [
  {
    artist: "Oasis",
    title: "Sunday Static",
    year: 1996,
    cover: "sunset",
    added: "2024-08-27T18:42:10Z",
    tracks: [
      "Last Bus North",
      "Sunday Static",
      "Kerbside Choir",
      "Amber Light",
      "Borrowed Weather",
      "All the Way Round",
    ],
  },
  {
    artist: "Oasis",
    title: "The Long Way to the Sea",
    year: 1999,
    cover: "waves",
    added: "2024-08-27T18:51:37Z",
    tracks: ["Slipway", "Salt on the Windows", "Pier's End", "Low Tide Parade", "Harbour Lights Out"],
  },
  {
    artist: "Paper Satellites",
    title: "Low Orbit",
    year: 2021,
    cover: "orbits",
    added: "2024-02-11T10:05:52Z",
    tracks: ["Countdown in Pencil", "Apogee", "Night Side", "Splashdown"],
  },
  {
    artist: "Paper Satellites",
    title: "Signal & Noise",
    year: 2024,
    cover: "halftone",
    added: "2025-01-19T21:14:03Z",
    tracks: ["Carrier Wave", "Dot Dot Dash", "Dead Air", "Over and Out"],
  },
  {
    artist: "The Tramline Quartet",
    title: "Right Angles",
    year: 2018,
    cover: "tiles",
    added: "2023-11-04T15:30:26Z",
    tracks: ["Depot Blues", "Corner Piece", "Five Stops Early", "Terminus"],
  },
  {
    artist: "Velvet Almanac",
    title: "Terracotta",
    year: 2023,
    cover: "arches",
    added: "2025-04-06T08:47:45Z",
    tracks: ["Courtyard", "Shutters at Noon", "Fig Season", "Warm Stone"],
  },
];

export const photos: Photo[] = [
  { path: "Mountains 2024/Lake at dawn.jpg", taken: "2024-07-13T04:52:18Z", light: "dawn", terrain: "lake" },
  { path: "Mountains 2024/From the pass.jpg", taken: "2024-07-13T11:26:40Z", light: "day", terrain: "peaks" },
  { path: "Mountains 2024/Morning mist.jpg", taken: "2024-07-14T06:09:55Z", light: "mist", terrain: "forest" },
  { path: "Mountains 2024/Last light.jpg", taken: "2024-07-14T19:48:02Z", light: "dusk", terrain: "peaks" },
  { path: "Mountains 2024/Moonrise.jpg", taken: "2024-07-15T22:31:27Z", light: "night", terrain: "lake" },
  { path: "Desert 2025/Dunes.jpg", taken: "2025-03-08T16:57:11Z", light: "gold", terrain: "dunes" },
  { path: "Desert 2025/Camp under the stars.jpg", taken: "2025-03-08T23:12:49Z", light: "night", terrain: "dunes" },
];

export const photoAddedSince: Photo = {
  path: "Evening by the lake.jpg",
  taken: "2025-05-28T19:34:21Z",
  light: "dusk",
  terrain: "lake",
};
