/** S3's checksums, in base64. */
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { S3Error } from "../../objects/errors.ts";
import { type Checksum, ChecksumAlgorithm } from "../../objects/model.ts";
import type { Headers } from "../request.ts";

/** Reflected, as these CRCs shift to the right. */
const polynomials: Partial<Record<ChecksumAlgorithm, bigint>> = {
  CRC32: 0xedb88320n,
  CRC32C: 0x82f63b78n,
  CRC64NVME: 0x9a6c9329ac4bc9b5n,
};
const digestBytes: Record<ChecksumAlgorithm, number> = { CRC32: 4, CRC32C: 4, CRC64NVME: 8, SHA1: 20, SHA256: 32 };
const prefix = "x-amz-checksum-";
const noDigests = ["algorithm", "mode", "type"].map((name) => prefix + name);

export interface Hasher {
  update(chunk: Uint8Array): unknown;
  digest(): Uint8Array;
}

function toBytes(value: bigint, length: number): Buffer {
  return Buffer.from(value.toString(16).padStart(length * 2, "0"), "hex");
}

export async function hasherOf(algorithm: ChecksumAlgorithm): Promise<Hasher> {
  const polynomial = polynomials[algorithm];
  if (polynomial === undefined) return createHash(algorithm);
  if (algorithm === "CRC32") {
    let value = 0;
    const update = (chunk: Uint8Array): void => {
      // For no bytes, zlib may answer the start value instead of the one that it is given.
      if (chunk.length > 0) value = crc32(chunk, value);
    };
    return { update, digest: () => toBytes(BigInt(value), 4) };
  }
  const { createCRC32, createCRC64 } = await import("hash-wasm");
  const hasher = await (algorithm === "CRC32C"
    ? createCRC32(Number(polynomial))
    : createCRC64(polynomial.toString(16)));
  return { update: (chunk) => hasher.update(chunk), digest: () => hasher.digest("binary") };
}

export function finish(hasher: Hasher): string {
  return Buffer.from(hasher.digest()).toString("base64");
}

export function headerOf(algorithm: ChecksumAlgorithm): string {
  return prefix + algorithm.toLowerCase();
}

export function readAlgorithm(name: string): ChecksumAlgorithm {
  const { data } = ChecksumAlgorithm.safeParse(name.toUpperCase());
  if (data) return data;
  throw new S3Error(
    "NotImplemented",
    `There is no checksum ${name} here. Use ${ChecksumAlgorithm.options.join(", ")}.`,
  );
}

/** The checksum that a request states, in a header or a trailer. A trailer's value is not known yet. */
export function statedChecksum(
  headers: Headers,
): { algorithm: ChecksumAlgorithm; value: string | undefined } | undefined {
  const names = [...Object.keys(headers), headers["x-amz-trailer"]?.trim().toLowerCase() ?? ""];
  const [name, ...more] = new Set(names.filter((one) => one.startsWith(prefix) && !noDigests.includes(one)));
  if (more.length > 0) throw new S3Error("InvalidRequest", "Send only one x-amz-checksum-* header.");
  return name === undefined ? undefined : { algorithm: readAlgorithm(name.slice(prefix.length)), value: headers[name] };
}

export function requireSame(algorithm: ChecksumAlgorithm, stated: string, actual: string): void {
  if (stated === actual) return;
  throw new S3Error("BadDigest", `The ${algorithm} of what arrived is not the one that was stated. Send it again.`);
}

export function checksumHeaders(checksum: Checksum | undefined): Headers {
  return checksum ? { [headerOf(checksum.algorithm)]: checksum.value, [`${prefix}type`]: checksum.type } : {};
}

export function checksumElement(checksum: Pick<Checksum, "algorithm" | "value"> | undefined): Record<string, string> {
  return checksum ? { [`Checksum${checksum.algorithm}`]: checksum.value } : {};
}

/** The CRC of A followed by B is that of A times x to the power of B's bits, plus that of B. */
function joinCrcs(polynomial: bigint, length: number, parts: { size: number; value: string }[]): Buffer {
  const one = 1n << BigInt(length * 8 - 1);
  const times = (left: bigint, right: bigint): bigint => {
    let product = 0n;
    for (let bit = one, term = right; bit > 0n; bit >>= 1n) {
      if (left & bit) product ^= term;
      term = term & 1n ? (term >> 1n) ^ polynomial : term >> 1n;
    }
    return product;
  };
  const shifts = new Map([
    [0, one],
    [1, one >> 8n],
  ]);
  const shiftBy = (bytes: number): bigint => {
    const half = shifts.has(bytes) ? 0n : shiftBy(Math.floor(bytes / 2));
    const shift = shifts.get(bytes) ?? times(times(half, half), shiftBy(bytes % 2));
    shifts.set(bytes, shift);
    return shift;
  };
  let crc = 0n;
  for (const { size, value } of parts) {
    crc = times(crc, shiftBy(size)) ^ BigInt(`0x${Buffer.from(value, "base64").toString("hex")}`);
  }
  return toBytes(crc, length);
}

export function canJoin({ algorithm, type }: Omit<Checksum, "value">): boolean {
  return type === "FULL_OBJECT" ? algorithm in polynomials : algorithm !== "CRC64NVME";
}

/** An object's checksum from those of its parts. */
export async function joinChecksums(
  { algorithm, type }: Omit<Checksum, "value">,
  parts: { size: number; value: string }[],
): Promise<Checksum> {
  const polynomial = polynomials[algorithm];
  if (type === "FULL_OBJECT" && polynomial !== undefined) {
    return { algorithm, type, value: joinCrcs(polynomial, digestBytes[algorithm], parts).toString("base64") };
  }
  const hasher = await hasherOf(algorithm);
  for (const { value } of parts) hasher.update(Buffer.from(value, "base64"));
  return { algorithm, type, value: `${finish(hasher)}-${parts.length}` };
}
