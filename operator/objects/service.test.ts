import { expect, test } from "vitest";
import { browser, image, planOf } from "../testing/objects.ts";
import { buildDeployment } from "./deployment.ts";
import { buildService } from "./service.ts";

const template = buildDeployment(planOf(), image).spec?.template;

test("it leads to the port of its own browser's pod, and to no other browser's", () => {
  const { spec } = buildService(browser());
  expect(template?.metadata?.labels).toMatchObject({ ...spec?.selector });
  expect(template?.spec?.containers[0]?.ports).toMatchObject([{ name: spec?.ports?.[0]?.targetPort }]);
  expect(template?.metadata?.labels).not.toMatchObject({
    ...buildService(browser({}, undefined, "photos")).spec?.selector,
  });
});
