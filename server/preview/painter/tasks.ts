/** What a painter process can do. Each module loads on first use, so a painter of photos never pays for PDF. */
export const tasks = {
  finish: async () => (await import("./finish.ts")).finishPicture,
  icon: async () => (await import("./icon.ts")).drawIcon,
  mosaic: async () => (await import("./mosaic.ts")).drawMosaic,
  taggedCover: async () => (await import("../media/tags.ts")).findTaggedCover,
  office: async () => (await import("../office/inspect.ts")).inspectOffice,
  photo: async () => (await import("./photo.ts")).drawPhoto,
  svg: async () => (await import("./svg.ts")).drawSvg,
  pdf: async () => (await import("./pdf.ts")).drawPdf,
  text: async () => (await import("./text.ts")).drawText,
  bmp: async () => (await import("./bmp.ts")).drawBmp,
  ico: async () => (await import("./bmp.ts")).drawIco,
  heic: async () => (await import("./heic.ts")).drawHeic,
  cameraRaw: async () => (await import("./camera-raw.ts")).drawCameraRaw,
};

export type TaskName = keyof typeof tasks;
type Task<Name extends TaskName> = Awaited<ReturnType<(typeof tasks)[Name]>>;
export type Input<Name extends TaskName> = Parameters<Task<Name>>[0];
export type Output<Name extends TaskName> = Awaited<ReturnType<Task<Name>>>;

/** Input and output are cloned between processes, so they are plain data. */
export type Paint = <Name extends TaskName>(name: Name, input: Input<Name>) => Promise<Output<Name>>;
