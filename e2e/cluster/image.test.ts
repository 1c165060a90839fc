import { onTestFinished } from "vitest";
import { kubectl, operatorNamespace } from "./testing/kubectl.ts";
import { test } from "./testing/namespace.ts";

const operator = ["-n", operatorNamespace, "deployment/salvor"];

async function setArguments(args: string[]) {
  const patch = [{ op: "replace", path: "/spec/template/spec/containers/0/args", value: args }];
  await kubectl(["patch", ...operator, "--type=json", "-p", JSON.stringify(patch)]);
  await kubectl(["rollout", "status", ...operator]);
}

test("an image that won't pull is explained, and heals when the operator gets a good one", async ({
  namespace,
  expect,
}) => {
  const good = JSON.parse(
    await kubectl(["get", ...operator, "-o", "jsonpath={.spec.template.spec.containers[0].args}"]),
  );
  onTestFinished(() => setArguments(good));
  await setArguments([...good, "--image=localhost/absent:1"]);
  await namespace.createMusicClaims();
  await namespace.applyBrowser();
  await expect
    .poll(() => namespace.condition("Stalled"))
    .toMatchObject({ reason: "ImageUnavailable", message: expect.stringContaining("image.repository") });
  await setArguments(good);
  await namespace.waitUntilReady();
});
