import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { serviceAccount } from "./service-account.ts";

const environment = { KUBERNETES_SERVICE_HOST: "2001:db8::1", KUBERNETES_SERVICE_PORT: "443" };

function folderWith(files: Record<string, string>): string {
  const folder = mkdtempSync(join(tmpdir(), "salvor-account-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

test("there is no service account without a token, or without the API server's address", () => {
  expect(serviceAccount(environment, folderWith({}))).toBeUndefined();
  expect(serviceAccount({}, folderWith({ token: "first" }))).toBeUndefined();
});

test("a token that the kubelet has replaced is picked up", async () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const folder = folderWith({ token: "first\n", "ca.crt": "authority", namespace: "salvor-system" });
  const connection = serviceAccount(environment, folder);
  expect(connection?.namespace).toBe("salvor-system");
  expect(connection?.access.getCurrentCluster()?.server).toBe("https://[2001:db8::1]:443");

  const options = { headers: { accept: "application/json" } };
  await connection?.access.applyToHTTPSOptions(options);
  expect(options).toEqual({ ca: "authority", headers: { accept: "application/json", authorization: "Bearer first" } });
  writeFileSync(join(folder, "token"), "second");
  vi.advanceTimersByTime(61_000);
  await connection?.access.applyToHTTPSOptions(options);
  expect(options.headers).toMatchObject({ authorization: "Bearer second" });
});
