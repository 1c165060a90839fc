import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { startSite } from "../../../server/outbound/testing/site.ts";
import { patience } from "./browser.ts";

const example = join(import.meta.dirname, "../../../docs/examples/nginx.conf");

/** nginx with the documented block and otherwise its own defaults, until the test ends. It answers 404 elsewhere. */
export async function startNginx(folder: string, upstream: string) {
  const free = await startSite();
  free[Symbol.dispose]();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const config = `
    daemon off; user ${userInfo().username}; pid nginx.pid; error_log error.log; events {}
    http {
      access_log off; ${temporary.join(" ")}
      server {
        listen 127.0.0.1:${free.port};
        location / { return 404; }
        ${readFileSync(example, "utf8").replace("http://127.0.0.1:8080", new URL(upstream).origin)}
      }
    }`;
  writeFileSync(join(folder, "nginx.conf"), config);
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const nginx = spawn("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "error.log"], { env, stdio: "inherit" });
  const exited = once(nginx, "exit");
  onTestFinished(async () => {
    nginx.kill();
    await exited;
  });
  await expect.poll(async () => (await fetch(`${free.url}/salvor/readyz`)).status, patience).toBe(200);
  return `${free.url}/salvor`;
}
