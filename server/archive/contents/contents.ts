/** Lists what a stored archive holds. An archive may be hostile, so time, memory and unpacking are all bounded. */
import type { ArchiveMember, MemberList } from "../../../contract/details.ts";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import { counted } from "../../../contract/units.ts";
import type { OpenFile } from "../../storage/location.ts";
import { GzipReader, RangeReader, Unfinished } from "./reader.ts";
import { blockBytes, isTarHeader, tarMembers } from "./tar-members.ts";
import { findDirectory, zipMembers } from "./zip-members.ts";

/** Less than the 30 seconds after which proxies drop a silent connection. */
const maxMilliseconds = 15_000;
const maxUnpackedBytes = 2e9;
const maxNameCharacters = 8e6;

async function collect(source: AsyncIterable<ArchiveMember>, members: ArchiveMember[], limit: number): Promise<void> {
  let characters = 0;
  for await (const member of source) {
    characters += member.name.length + (member.target?.length ?? 0);
    if (members.length === limit || characters > maxNameCharacters) {
      throw new Unfinished(`The list stops after ${counted(members.length, "member")}. Download it to see them all.`);
    }
    members.push(member);
  }
}

/** The format is told by the content, whatever the name says. */
export async function listContents(file: OpenFile, limit: number, wanted: AbortSignal): Promise<MemberList> {
  const deadline = AbortSignal.timeout(maxMilliseconds);
  const signal = AbortSignal.any([wanted, deadline]);
  const members: ArchiveMember[] = [];
  const unsupported = (what: string): SalvorError =>
    new SalvorError("Unsupported", `"${displayName(file.entry.name)}" ${what}. Download it to open it.`);

  async function list(format: MemberList["format"], source: AsyncIterable<ArchiveMember>): Promise<MemberList> {
    try {
      await collect(source, members, limit);
      return { format, members, incomplete: null };
    } catch (error) {
      if (error instanceof Unfinished) return { format, members, incomplete: error.message };
      if (!deadline.aborted) throw error;
      return { format, members, incomplete: "The archive takes too long to read. Download it to see it all." };
    }
  }

  const head = await new RangeReader(file, 0, wanted).read(blockBytes);
  if (isTarHeader(head)) return list("tar", tarMembers(new RangeReader(file, 0, signal)));
  if (head[0] === 0x1f && head[1] === 0x8b) {
    using reader = new GzipReader(file, maxUnpackedBytes, signal);
    const found = await list("tar.gz", tarMembers(reader));
    if (found.members.length === 0 && found.incomplete) throw unsupported("is compressed, but holds no readable tar");
    return found;
  }
  const directory = await findDirectory(file, wanted);
  if (directory) return list("zip", zipMembers(file, directory, signal));
  const startsAsZip = head.toString("latin1", 0, 4) === "PK\x03\x04";
  throw unsupported(startsAsZip ? "is a ZIP that is damaged or cut short" : "is not a ZIP, tar or tar.gz");
}
