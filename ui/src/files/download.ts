import type { ArchiveFormat, SelectionTicket } from "../../../contract/query.ts";
import { portionsOf } from "../api/portions.ts";
import { jsonOf, post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import type { Chosen } from "./wish.ts";

/** Proxies refuse a request line of more than 8 KB. */
const longestUrl = 7000;

/** The browser streams it to disk itself, so a download takes no memory of the page's. */
export function save(url: string): void {
  // In the document, where DownloadTroubles hears the click.
  const link = document.body.appendChild(Object.assign(document.createElement("a"), { href: url, download: "" }));
  link.click();
  link.remove();
}

export async function saveArchive({ location, paths }: Chosen, format: ArchiveFormat): Promise<void> {
  const route = ["locations", location, "archive"];
  for (const portion of portionsOf(paths)) {
    const url = apiUrl(route, { path: portion, format });
    if (url.length <= longestUrl) {
      save(url);
      continue;
    }
    const answer = await post(apiUrl(["locations", location, "selections"]), { paths: portion });
    const { selection }: SelectionTicket = await jsonOf(answer);
    save(apiUrl(route, { selection, format }));
  }
}
