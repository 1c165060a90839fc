export interface CompareFlags {
  table: string;
  json?: boolean;
}

export interface RestoreFlags extends CompareFlags {
  onConflict: "skip" | "overwrite";
  retention: number;
  where?: string;
  children?: boolean;
  dryRun?: boolean;
}
