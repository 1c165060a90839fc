import type { LinkGroup } from "../../compare/finding.ts";
import type { Anchor } from "../journal/records.ts";

interface Group {
  unseen: number;
  restored: boolean;
  intact?: string;
}

/** Follows files with several names through a walk. A group is forgotten once all of its names have been seen. */
export class LinkGroups {
  readonly anchors: Anchor[] = [];
  readonly #open = new Map<string, Group>();

  #see({ key, count }: LinkGroup, update: (group: Group) => void): void {
    const group = this.#open.get(key) ?? { unseen: count, restored: false };
    const wasAnchored = group.restored && group.intact !== undefined;
    update(group);
    if (!wasAnchored && group.restored && group.intact !== undefined) this.anchors.push({ key, path: group.intact });
    if (--group.unseen > 0) this.#open.set(key, group);
    else this.#open.delete(key);
  }

  /** A name that the original still has as it was. */
  intact(link: LinkGroup, path: string): void {
    this.#see(link, (group) => {
      group.intact ??= path;
    });
  }

  /** A name to restore. Answers whether it is the first, which is the only one that takes space. */
  restored(link: LinkGroup): boolean {
    const first = !this.#open.get(link.key)?.restored;
    this.#see(link, (group) => {
      group.restored = true;
    });
    return first;
  }
}
