/** What a painter process can do. Each module loads on first use, so a painter of photos never pays for PDF. */
export const tasks = {
  finish: async () => (await import("./finish.ts")).finishPicture,
  photo: async () => (await import("./photo.ts")).drawPhoto,
  svg: async () => (await import("./svg.ts")).drawSvg,
  pdf: async () => (await import("./pdf.ts")).drawPdf,
};

export type TaskName = keyof typeof tasks;
type Task<Name extends TaskName> = Awaited<ReturnType<(typeof tasks)[Name]>>;
export type Input<Name extends TaskName> = Parameters<Task<Name>>[0];
export type Output<Name extends TaskName> = Awaited<ReturnType<Task<Name>>>;

/** Input and output are cloned between processes, so they are plain data. */
export type Paint = <Name extends TaskName>(name: Name, input: Input<Name>) => Promise<Output<Name>>;
