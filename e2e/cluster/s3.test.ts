import { CreateBucketCommand, GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { clone, nodes, test } from "./testing/namespace.ts";
import { reachService } from "./testing/service.ts";
import { createClaim, onNode } from "./testing/storage.ts";

test("an S3 client reads a restore point, writes the original, and makes a bucket that outlasts the pod", async ({
  namespace,
  expect,
}) => {
  const [node] = nodes;
  const scripts = { music: "", state: "", [clone]: "printf lost >song.txt" };
  await Promise.all(
    Object.entries(scripts).map(([claim, script]) =>
      createClaim(namespace.name, claim, { nodes: [node], script: `chmod 777 .\n${script}` }),
    ),
  );
  await namespace.applyBrowser("music", {
    volumes: [{ original: "music" }],
    state: { claimName: "state" },
    s3: { enabled: true, buckets: true },
    pod: { securityContext: { runAsUser: 1000, runAsGroup: 1000 } },
  });
  await namespace.waitUntilReady();
  expect((await namespace.status()).s3Url).toBe(`http://music-salvor.${namespace.name}.svc:9000`);

  const key = async (name: string) => atob(await namespace.field("secret/music-salvor", `.data.${name}`));
  const credentials = { accessKeyId: await key("accessKey"), secretAccessKey: await key("secretKey") };
  /** Connects anew each time, since a forwarded port ends with its pod. */
  async function withClient<T>(use: (client: S3Client) => Promise<T>): Promise<T> {
    using service = await reachService(namespace, "music-salvor", 9000);
    const requestHandler = { connectionTimeout: 2000 };
    const options = { region: "us-east-1", forcePathStyle: true, maxAttempts: 1, requestHandler };
    const client = new S3Client({ endpoint: service.url, credentials, ...options });
    return await use(client).finally(() => client.destroy());
  }
  const read = (Bucket: string) =>
    withClient(async (client) =>
      (await client.send(new GetObjectCommand({ Bucket, Key: "song.txt" }))).Body?.transformToString(),
    );
  const write = (Bucket: string) =>
    withClient((client) => client.send(new PutObjectCommand({ Bucket, Key: "song.txt", Body: `in ${Bucket}` })));

  await expect.poll(() => read("restored")).toBe("lost");
  await expect(write("restored")).rejects.toMatchObject({ name: "AccessDenied" });
  await write("original");
  expect(await onNode(node, `${namespace.name}/music`, "cat song.txt")).toBe("in original");

  await withClient((client) => client.send(new CreateBucketCommand({ Bucket: "exports" })));
  await write("exports");
  await namespace.kubectl("delete", "pods", "-l", "app.kubernetes.io/component=browser");
  await expect.poll(() => read("exports")).toBe("in exports");
});
