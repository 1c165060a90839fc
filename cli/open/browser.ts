/** Finds or makes the FileBrowser for a wish. */
import { marks } from "../../contract/resource.ts";
import { type FileBrowser, kinds } from "../../operator/kubernetes/kinds.ts";
import { warn } from "../files/terminal.ts";
import { failedAs, type Namespace } from "./namespace.ts";
import { fulfils, type Inventory, type Wish } from "./wishes.ts";

const defaultTtl = "24h";
const longestName = 253;
const attempts = 5;

/** Of those that serve, the one that shows and allows the most, and then one that is still open. */
export function browserFor(wish: Wish, browsers: FileBrowser[], inventory: Inventory): FileBrowser | undefined {
  const candidates = browsers
    .filter(({ metadata }) => !metadata.deletionTimestamp)
    .flatMap((browser) => {
      const volume = browser.spec.volumes.find((each) => fulfils(each, wish, inventory));
      if (!volume) return [];
      const expired = browser.status?.conditions?.some(({ type, status }) => type === "Expired" && status === "True");
      const drawbacks = [browser.spec.access?.readOnly, volume.subPath, volume.restored, expired];
      return [{ browser, rank: drawbacks.map((drawback) => (drawback ? 1 : 0)).join("") }];
    });
  return candidates.sort((a, b) => a.rank.localeCompare(b.rank))[0]?.browser;
}

export function freeName(wanted: string, taken: string[]): string {
  let name = wanted;
  for (let count = 2; taken.includes(name); count++) {
    const suffix = `-${count}`;
    name = wanted.slice(0, longestName - suffix.length).replace(/\.$/, "") + suffix;
  }
  return name;
}

/** Two runs at once pick the same name. The one that loses looks again, and finds the other's FileBrowser. */
export async function applyBrowser(
  namespace: Namespace,
  wish: Wish,
  inventory: Inventory,
  ttl: string | undefined,
): Promise<FileBrowser> {
  for (let attempt = 1; ; attempt++) {
    const browsers = await namespace.list(kinds.browser);
    const existing = browserFor(wish, browsers, inventory);
    try {
      return await (existing ? renew(namespace, existing, ttl) : create(namespace, wish, browsers, ttl));
    } catch (error) {
      if (!failedAs(error, "Conflict") || attempt === attempts) throw error;
    }
  }
}

async function create(namespace: Namespace, wish: Wish, others: FileBrowser[], ttl = defaultTtl): Promise<FileBrowser> {
  const taken = others.map(({ metadata }) => metadata.name);
  const name = freeName(wish.name, taken);
  const browser = await namespace.createBrowser({ name }, { volumes: [wish.volume], ttl });
  warn(`Made FileBrowser ${name} in namespace ${namespace.name}, open for ${ttl}.`);
  return browser;
}

/** Starts the ttl again, so that no link is printed for a browser that has closed or is about to. */
async function renew(namespace: Namespace, existing: FileBrowser, ttl: string | undefined): Promise<FileBrowser> {
  const { name, uid } = existing.metadata;
  const annotations = { [marks.openedAt]: new Date().toISOString().replace(/\.\d+/, "") };
  const patch = { metadata: { uid, annotations }, ...(ttl && { spec: { ttl } }) };
  const browser = ttl || existing.spec.ttl ? await namespace.patchBrowser(name, patch) : existing;
  const term = browser.spec.ttl ? `, open for ${browser.spec.ttl} from now` : "";
  warn(`Using FileBrowser ${name} in namespace ${namespace.name}${term}.`);
  return browser;
}
