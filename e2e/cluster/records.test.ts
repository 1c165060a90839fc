import { onTestFinished } from "vitest";
import { launchChromium } from "../browser/chromium.ts";
import { carryOut, openTable, planRow, toRecords } from "../browser/testing/records.ts";
import { apply, kubectl, postgresImage } from "./testing/kubectl.ts";
import { Namespace, nodes, test } from "./testing/namespace.ts";
import { reachService } from "./testing/service.ts";
import { createClaim } from "./testing/storage.ts";

const [node] = nodes;
const password = "p@ss/word $(HOME)";

// As in Crunchy's layout, pg_wal is a link to a path that only this pod has.
const runPostgres = `PATH=$(echo /usr/lib/postgresql/*/bin):$PATH
  initdb -D /data/pg --waldir=/data/pg_wal_of_shop --wal-segsize=1 --no-sync -U shopkeeper --pwfile=/dev/stdin \\
    --auth-local=trust --auth-host=scram-sha-256 <<END
$PASSWORD
END
  echo 'host all all all scram-sha-256' >>/data/pg/pg_hba.conf
  exec postgres -D /data/pg -k /data -c listen_addresses='*' -c fsync=off`;

async function startLive(shop: Namespace): Promise<void> {
  await shop.create();
  await createClaim(shop.name, "data", { nodes: [node] });
  const container = {
    name: "postgres",
    image: postgresImage,
    imagePullPolicy: "IfNotPresent",
    command: ["sh", "-ec", runPostgres],
    env: [{ name: "PASSWORD", value: password }],
    readinessProbe: { tcpSocket: { port: 5432 }, periodSeconds: 1 },
    volumeMounts: [{ name: "data", mountPath: "/data" }],
    securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } },
  };
  await apply({
    apiVersion: "v1",
    kind: "Pod",
    metadata: { namespace: shop.name, name: "postgres" },
    spec: {
      terminationGracePeriodSeconds: 1,
      securityContext: { runAsUser: 1000, runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
      containers: [container],
      volumes: [{ name: "data", persistentVolumeClaim: { claimName: "data" } }],
    },
  });
  await shop.kubectl("wait", "--for=condition=Ready", "pod/postgres", "--timeout=2m");
}

test("a deleted row comes back from a clone in another namespace", async ({ namespace, expect }) => {
  const shop = new Namespace();
  onTestFinished(async () => void (await kubectl(["delete", "namespace", shop.name, "--wait=false"])));
  await startLive(shop);
  const sql = (text: string): Promise<string> =>
    shop.kubectl("exec", "postgres", "--", "psql", "-At", "-h/data", "-Ushopkeeper", "-dpostgres", "-c", text);
  await sql(`CREATE TABLE customers (id int PRIMARY KEY, name text, credit numeric);
    INSERT INTO customers VALUES (1, 'Ada', 1.10), (2, 'Grace', 12345678901234567890.50), (3, 'Edsger', NULL)`);
  const before = await sql("TABLE customers ORDER BY id");
  // Nothing tells the operator of this owner, whom the image does not know either.
  const script = `cp -a ../../${shop.name}/data/. . && chown -hR 1001:1001 .`;
  await createClaim(namespace.name, "restored", { nodes: [node], script });
  await sql("DELETE FROM customers WHERE id = 2");

  await shop.applyBrowser("shop", { databases: [{ name: "shop", restored: { claimName: "data" } }] });
  await expect.poll(() => shop.condition("Stalled", "shop")).toMatchObject({ reason: "ClaimInUse" });

  const live = { secretName: "shop-db", host: await shop.field("pod/postgres", ".status.podIP"), database: "postgres" };
  await namespace.applyBrowser("shop", {
    databases: [{ name: "shop", restored: { claimName: "restored" }, image: postgresImage, live }],
  });
  await expect.poll(() => namespace.condition("Stalled", "shop")).toMatchObject({ reason: "SecretNotFound" });
  const keys = ["--from-literal=username=shopkeeper", `--from-literal=database-password=${password}`];
  await namespace.kubectl("create", "secret", "generic", "shop-db", ...keys);
  await namespace.waitUntilReady("shop");
  const inClone = (command: string): Promise<string> =>
    namespace.kubectl("exec", "deployment/shop-salvor", "-c", "postgres-shop", "--", "sh", "-c", command);
  expect(await inClone("id -u; readlink /restored/pg/pg_wal")).toBe("1001\n/restored/pg_wal_of_shop");
  expect(await inClone("awk '$4 == \"0A\" { print $2 }' /proc/net/tcp*")).toBe("00000000:1F90");

  using service = await reachService(namespace, "shop-salvor");
  await expect.poll(async () => (await fetch(`${service.url}/readyz`)).status).toBe(200);
  await using chromium = await launchChromium();
  const page = await chromium.newPage();
  await page.goto(service.url);
  await page.getByLabel("Password", { exact: true }).fill(await namespace.password("shop"));
  await page.getByRole("button", { name: "Sign in" }).click();
  await toRecords(page);
  await openTable(page, "customers");
  await carryOut(await planRow(page, "Grace"));

  expect(await sql("TABLE customers ORDER BY id")).toBe(before);
  expect(await shop.field("pod/postgres", ".status.containerStatuses[0].restartCount")).toBe("0");
});
