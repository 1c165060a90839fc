/** The HTTP status of each kind of error. The names are what `{"error": ...}` holds. */
export const errorStatus = {
  BadRequest: 400,
  Unauthorized: 401,
  Forbidden: 403,
  NotFound: 404,
  Conflict: 409,
  PreconditionFailed: 412,
  TooLarge: 413,
  Unsupported: 415,
  RangeNotSatisfiable: 416,
  TooManyRequests: 429,
  Internal: 500,
  Unavailable: 503,
  InsufficientStorage: 507,
} as const;

export type ErrorKind = keyof typeof errorStatus;

/** An error meant for the user: its message names the thing, the cause and the next step. It needs no stack trace. */
export class SalvorError extends Error {
  readonly kind: ErrorKind;

  constructor(kind: ErrorKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = "SalvorError";
    this.kind = kind;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a failed system call, such as "ENOENT". */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
