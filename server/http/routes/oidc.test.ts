import { pino } from "pino";
import { afterAll, expect, test } from "vitest";
import { startServer } from "../../../cli/start-server.ts";
import { Config } from "../../../contract/config.ts";
import { answer, patch, signIn as signInByPassword } from "../testing/people.ts";
import { client, newBrowser, passProvider, startProvider } from "../testing/provider.ts";
import { password, scratchFolder } from "../testing/server.ts";

const person = (name: string, ...groups: string[]) => ({ preferred_username: name, realm: { groups } });
const accounts = {
  writer: person("writer", "staff", "writers"),
  outsider: person("outsider", "others"),
  namesake: person("writer", "writers"),
  pretender: person("admin", "staff"),
  renamed: person("before", "staff"),
  nameless: { realm: { groups: ["staff"] } },
};
const parts = new AsyncDisposableStack();
afterAll(() => parts.disposeAsync());
const provider = parts.use(await startProvider(accounts));
const folder = parts.use(await scratchFolder());
const log: string[] = [];

async function start(oidcSecret: string) {
  const oidc = { issuer: provider.issuer, clientId: client.id, name: "Example ID", groupsClaim: "realm.groups" };
  const access = { mode: "oidc", oidc, allowPasswords: true, groups: { editor: ["writers"], viewer: ["staff"] } };
  const config = Config.parse({ original: folder.path, port: 0, basePath: "/files", access });
  const logger = pino({}, { write: (line) => log.push(line) });
  return parts.use(await startServer(config, { password, oidcSecret, logger }));
}
const [server, mistaken] = [await start(client.secret), await start("a wrong secret")];
const login = `${server.url}api/v1/oidc/login`;
const whileDown = await newBrowser()(login);
provider.open(...[server, mistaken].map(({ url }) => `${url}api/v1/oidc/callback`));

async function arrive(browser: ReturnType<typeof newBrowser>, callback: URL) {
  const page = (await browser(callback)).headers.get("location");
  const { username, role } = await (await browser(new URL("../session", callback))).json();
  return { page, username, role };
}

async function signIn(subject: string, from = login) {
  const browser = newBrowser();
  return arrive(browser, await passProvider(browser, from, subject));
}

const turnedBack = (problem: string) => ({ page: `/files/?problem=${problem}`, username: undefined, role: undefined });

test("a provider that is down stops neither the start nor later sign-ins", () => {
  expect(whileDown.headers.get("location")).toBe("/files/?problem=unreachable");
});

test("the provider signs a user in with the highest role of their groups, back to the page they wanted", async () => {
  expect(await (await fetch(`${server.url}api/v1/login`)).json()).toMatchObject({ provider: "Example ID" });
  const next = encodeURIComponent("browse?path=caf%E9");
  expect(await signIn("writer", `${login}?next=${next}`)).toEqual({
    page: "/files/browse?path=caf%E9",
    username: "writer",
    role: "editor",
  });
  expect(log.join()).not.toContain("code=");
});

test.each(["https://other.example/files/", "//other.example", "\\\\other.example", "../outside"])(
  "the way back never leads to %s",
  async (next) => {
    expect((await signIn("writer", `${login}?next=${encodeURIComponent(next)}`)).page).toBe("/files/");
  },
);

test("who has no role, or takes another's name, is refused", async () => {
  await signIn("writer");
  for (const subject of ["outsider", "namesake", "pretender"]) {
    expect(await signIn(subject), subject).toEqual(turnedBack("refused"));
  }
});

test("a new name at the provider sheds no limits, and new groups change the role", async () => {
  await signIn("renamed");
  const admin = await signInByPassword(server, "admin");
  await answer(admin, "users/before", patch({ limits: [] }));
  accounts.renamed = person("after", "writers");
  expect(await signIn("renamed")).toMatchObject({ username: "before", role: "editor" });
  expect((await answer(admin, "users")).users).toContainEqual(
    expect.objectContaining({ username: "before", limits: [] }),
  );
});

test("a callback works once, unchanged, in the browser that began it", async () => {
  const [browser, other] = [newBrowser(), newBrowser()];
  const callback = await passProvider(browser, login, "writer");
  expect(await arrive(other, callback)).toEqual(turnedBack("failed"));
  await other(login);
  expect(await arrive(other, callback)).toEqual(turnedBack("failed"));
  expect((await arrive(browser, callback)).username).toBe("writer");
  expect((await arrive(browser, callback)).page).toBe("/files/?problem=failed");
});

test("the log says why a sign-in failed", async () => {
  expect(await signIn("nameless")).toEqual(turnedBack("failed"));
  expect(log.join()).toContain("Set access.oidc.usernameClaim");
  expect(await signIn("writer", `${mistaken.url}api/v1/oidc/login`)).toEqual(turnedBack("failed"));
  expect(log.join()).toContain("invalid_client");
});
