import { launchChromium } from "../browser/chromium.ts";
import { nodes, test } from "./testing/namespace.ts";
import { reachService, signInStatus } from "./testing/service.ts";
import { createClaim, onNode } from "./testing/storage.ts";

const original = "navidrome-music";
const clone = "navidrome-music-2025-05-28-09-20-09";

// Only their owner can read Oasis's songs, so no other user could restore them.
const makeLibrary = `
  mkdir -p "Oasis/Definitely Maybe" Blur/Parklife
  for song in "Oasis/Definitely Maybe/01 Rock 'n' Roll Star" "Oasis/Definitely Maybe/03 Live Forever" \\
    "Blur/Parklife/01 Girls & Boys"; do head -c 3000000 /dev/urandom >"$song.mp3"; done
  chmod -R go= Oasis
  find . -exec touch -d 2024-03-01T12:00:00Z {} +
  chown -R 1000:1000 .`;

/** Names, owners, modes, times and content. `%C@` adds the time of the last change of any kind. */
function inventory(folder: string, more = ""): string {
  return `find ${folder} -printf '%p %y %U:%G %m %T@ ${more}\\n' | sort; find ${folder} -type f -exec sha256sum {} + | sort`;
}

test("a deleted album comes back while the application keeps running", async ({ namespace, expect }) => {
  const [, node] = nodes;
  // Either node could mount these, so only the operator keeps the browser beside the application.
  await createClaim(namespace.name, original, { nodes, script: makeLibrary });
  const labels = { "k10.kasten.io/cloned": "true" };
  await createClaim(namespace.name, clone, { nodes, labels, script: `cp -a ../${original}/. .` });
  await namespace.startApplication(original, node);

  const album = await namespace.inApplication(inventory("Oasis"));
  await namespace.inApplication("rm -r Oasis");
  const cloneInventory = (): Promise<string> => onNode(node, `${namespace.name}/${clone}`, inventory(".", "%C@"));
  const cloneBefore = await cloneInventory();
  const applicationVersion = await namespace.field("pod/application", ".metadata.resourceVersion");
  const objectsBefore = await namespace.objects();

  await namespace.kubectl("apply", "-f", "manifests/examples/music.yaml");
  await namespace.waitUntilReady();
  expect(await namespace.status()).toMatchObject({
    url: `http://music-salvor.${namespace.name}.svc:8080`,
    credentialsSecret: "music-salvor",
    restorePoints: [{ claimName: clone, time: "2025-05-28T09:20:09Z" }],
  });
  expect(await namespace.browserPods(".spec.nodeName")).toBe(node);
  const inBrowser = (...command: string[]): Promise<string> =>
    namespace.kubectl("exec", "deployment/music-salvor", "--", ...command);
  expect(await inBrowser("id", "-u")).toBe("1000");
  await expect(inBrowser("touch", `/volumes/${clone}/new`)).rejects.toThrow("Read-only file system");
  await expect.poll(() => signInStatus(namespace, "not the password")).toBe(401);

  using service = await reachService(namespace);
  await using chromium = await launchChromium();
  const page = await chromium.newPage({ timezoneId: "UTC" });
  await page.goto(service.url);
  await page.getByLabel("Password", { exact: true }).fill(await namespace.password());
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.getByText("Since 28 May 2025, 09:20").waitFor();
  await page.getByRole("checkbox", { name: /Oasis/ }).waitFor();
  await page.getByRole("button", { name: "Restore all" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Restore", exact: true }).click();

  await expect.poll(() => namespace.inApplication(inventory("Oasis"))).toBe(album);
  expect(album).toContain("Oasis/Definitely Maybe/03 Live Forever.mp3 f 1000:1000 600");
  expect(await cloneInventory()).toBe(cloneBefore);

  await namespace.kubectl("delete", "filebrowser", "music");
  await expect.poll(() => namespace.objects()).toEqual(objectsBefore);
  expect(await namespace.field("pod/application", ".status.containerStatuses[0].restartCount")).toBe("0");
  expect(await namespace.field("pod/application", ".metadata.resourceVersion")).toBe(applicationVersion);
  expect(await namespace.inApplication(inventory("Oasis"))).toBe(album);
});
