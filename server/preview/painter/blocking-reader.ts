/** Reads for a decoder that cannot wait for a promise. From a bucket, a thread fetches while this one sleeps. */
import { closeSync, openSync, readSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { workerBeside } from "../../storage/threads/pool.ts";
import { isRemote, type Source } from "../source.ts";

export interface BlockingReader extends Disposable {
  /** Fills `target`, or throws. */
  read(target: Uint8Array, position: number): void;
}

export interface BlockRequest {
  source: Source;
  start: number;
  block: Uint8Array;
  /** 0 until the answer, then 1 if `block` is filled, else 2. */
  state: Int32Array;
}

const blockBytes = 256 * 1024;
const maxBlocks = 64;
let fetcher: Worker | undefined;

function fileReader({ address }: Source): BlockingReader {
  const descriptor = openSync(address, "r");
  return {
    read(target, position) {
      if (readSync(descriptor, target, { position }) < target.length) throw new Error("The file has become shorter.");
    },
    [Symbol.dispose]: () => closeSync(descriptor),
  };
}

function bucketReader(source: Source): BlockingReader {
  const blocks = new Map<number, Uint8Array>();
  const shared = new Uint8Array(new SharedArrayBuffer(blockBytes));
  const state = new Int32Array(new SharedArrayBuffer(4));

  function fetchBlock(start: number): Uint8Array {
    const block = shared.subarray(0, Math.max(0, source.size - start));
    Atomics.store(state, 0, 0);
    fetcher ??= new Worker(workerBeside(import.meta.url, "block-fetcher"));
    fetcher.postMessage({ source, start, block, state } satisfies BlockRequest);
    // The painter's time limit ends this wait, should the bucket never answer.
    Atomics.wait(state, 0, 0);
    if (Atomics.load(state, 0) !== 1) throw new Error("The bucket did not give the file.");
    return block.slice();
  }

  return {
    read(target, position) {
      if (position + target.length > source.size) throw new Error("The read goes past the end of the file.");
      for (let done = 0; done < target.length; ) {
        const within = (position + done) % blockBytes;
        const start = position + done - within;
        const block = blocks.get(start) ?? fetchBlock(start);
        blocks.delete(start);
        blocks.set(start, block);
        if (blocks.size > maxBlocks) blocks.delete(blocks.keys().next().value ?? start);
        const part = block.subarray(within, within + target.length - done);
        target.set(part, done);
        done += part.length;
      }
    },
    [Symbol.dispose]: () => blocks.clear(),
  };
}

export function openBlocking(source: Source): BlockingReader {
  return isRemote(source) ? bucketReader(source) : fileReader(source);
}
