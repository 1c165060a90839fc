/** Why a FileBrowser is not ready. `status.ts` turns it into conditions. */
export abstract class Obstacle extends Error {
  readonly reason: string;
  /** When it may have passed, if no watch will tell. */
  wakeAt: number | undefined;

  constructor(reason: string, message: string) {
    super(message);
    this.reason = reason;
  }
}

/** Less than was asked for, though the browser serves. */
export interface Limitation {
  reason: string;
  message: string;
}

/** It will pass by itself, and a watch will see that. */
export class Waiting extends Obstacle {}

/** A person has to act, and a watch will see that. */
export class Stalled extends Obstacle {}

/** The pod would re-own or relabel all that there is to mount. */
export class UnsafeMount extends Stalled {
  constructor(message: string) {
    super("UnsafeMount", message);
  }
}

/** The ttl has ended. */
export class Expired extends Stalled {}

/** Someone else's object has the name. The operator does not watch those, so it tries again. */
export class NameTaken extends Stalled {
  constructor(kind: string, name: string) {
    super(
      "NameTaken",
      `${kind} ${name} exists and does not belong to this FileBrowser: delete it, or give the FileBrowser another name.`,
    );
  }
}
