/**
 * A picture of an HTML page. Chromium never sees a file: it asks for an address that does not exist, and is handed the
 * page with a policy that forbids all else. A page from the web may not load file: addresses, whatever its policy.
 */
import { isUtf8 } from "node:buffer";
import { join } from "node:path";
import { z } from "zod";
import { Sandbox, toolRules } from "../sandbox/sandbox.ts";
import { Undrawable } from "../strategy.ts";
import { requireTool } from "../tools.ts";
import { DevTools } from "./devtools.ts";

const address = "https://page.invalid/";
/** `sandbox` stops scripts, plugins, forms and meta refresh. */
const policy = "sandbox; default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline' data:";

const switches = [
  ...["--headless", "--remote-debugging-pipe", "--no-first-run", "--hide-scrollbars", "--mute-audio"],
  // Its own sandbox needs user namespaces or a setuid helper, which a restricted pod has not.
  ...["--no-sandbox", "--no-zygote", "--disable-dev-shm-usage", "--disable-gpu", "--in-process-gpu"],
  // No policy covers <link rel=preconnect>. This does, for IP addresses too.
  ...["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-background-networking"],
  ...["--disable-component-update", "--disable-extensions", "--disable-sync", "--disable-breakpad"],
  ...["--disable-component-extensions-with-background-pages", "--password-store=basic", "--no-startup-window"],
  ...["--disable-features=SpareRendererForSitePerProcess,Translate,MediaRouter", "--force-color-profile=srgb"],
];

const PausedRequest = z.object({ requestId: z.string() });

export interface Shot {
  html: Buffer;
  /** The window, in CSS pixels, and how many pixels of the picture each one is. */
  window: { width: number; height: number; deviceScaleFactor: number };
  signal: AbortSignal;
}

function serveOnce(devTools: DevTools, html: Buffer): void {
  // Other encodings are left to the page's own declaration, and to Chromium's guess.
  const responseHeaders = [
    { name: "content-type", value: isUtf8(html) ? "text/html; charset=utf-8" : "text/html" },
    { name: "content-security-policy", value: policy },
  ];
  let isServed = false;
  devTools.on("Fetch.requestPaused", (params) => {
    const { requestId } = PausedRequest.parse(params);
    const page = (): object => ({ requestId, responseCode: 200, responseHeaders, body: html.toString("base64") });
    const answered = isServed
      ? devTools.send("Fetch.failRequest", { requestId, errorReason: "Aborted" })
      : devTools.send("Fetch.fulfillRequest", page());
    isServed = true;
    // The request may have been given up meanwhile.
    answered.catch(() => {});
  });
}

async function shoot(devTools: DevTools, { html, window }: Shot): Promise<Buffer> {
  const target = await devTools.send("Target.createTarget", { url: "about:blank" });
  const { targetId } = z.object({ targetId: z.string() }).parse(target);
  const session = await devTools.send("Target.attachToTarget", { targetId, flatten: true });
  devTools.sessionId = z.object({ sessionId: z.string() }).parse(session).sessionId;
  devTools.on("Inspector.targetCrashed", () => {
    throw new Undrawable("Chromium failed on it");
  });
  serveOnce(devTools, html);
  await Promise.all([
    devTools.send("Emulation.setScriptExecutionDisabled", { value: true }),
    devTools.send("Emulation.setDeviceMetricsOverride", { ...window, mobile: false }),
    devTools.send("Fetch.enable"),
    devTools.send("Page.enable"),
    devTools.send("Page.setLifecycleEventsEnabled", { enabled: true }),
  ]);
  await load(devTools);
  const shot = await devTools.send("Page.captureScreenshot", { format: "png", optimizeForSpeed: true });
  return Buffer.from(z.object({ data: z.string() }).parse(shot).data, "base64");
}

/** The blank page has a load event too, so each is told by its loader. It may come before `navigate` has answered. */
async function load(devTools: DevTools): Promise<void> {
  const loaded = new Set<string>();
  let wake = (): void => {};
  devTools.on("Page.lifecycleEvent", (params) => {
    const { name, loaderId } = z.object({ name: z.string(), loaderId: z.string() }).parse(params);
    if (name === "load") loaded.add(loaderId);
    wake();
  });
  const Navigation = z.object({ loaderId: z.string().default(""), errorText: z.string().optional() });
  const { loaderId, errorText } = Navigation.parse(await devTools.send("Page.navigate", { url: address }));
  if (errorText) throw new Undrawable("Chromium cannot read it", { cause: errorText });
  while (!loaded.has(loaderId)) {
    await new Promise<void>((resolve) => {
      wake = resolve;
    });
  }
}

/** As a PNG. */
export async function screenshot(shot: Shot, rules = toolRules): Promise<Buffer> {
  const command = requireTool("chromium");
  await using sandbox = await Sandbox.open(rules);
  const args = [...switches, `--user-data-dir=${join(sandbox.folder, "profile")}`];
  return await sandbox.converse({ name: "Chromium", command, args, signal: shot.signal }, (pipes) => {
    const devTools = new DevTools(pipes);
    return Promise.race([devTools.listen(), shoot(devTools, shot)]);
  });
}
