import { expect, test } from "vitest";
import { containerSecurity, podSecurity } from "./security.ts";

test("an ordinary user gets no capability, and no fsGroup that the application lacks", () => {
  const identity = { runAsUser: 1000 };
  expect(podSecurity(identity)).toEqual({
    ...identity,
    runAsNonRoot: true,
    seccompProfile: { type: "RuntimeDefault" },
  });
  expect(containerSecurity(identity)).toEqual({
    allowPrivilegeEscalation: false,
    readOnlyRootFilesystem: true,
    capabilities: { drop: ["ALL"] },
  });
});

test("the application's fsGroup does not make the kubelet walk the live volume again", () => {
  expect(podSecurity({ fsGroup: 0 })).toMatchObject({ fsGroup: 0, fsGroupChangePolicy: "OnRootMismatch" });
});

test("root may start, read any file and set its owner", () => {
  expect(podSecurity({ runAsUser: 0 }).runAsNonRoot).toBe(false);
  expect(containerSecurity({ runAsUser: 0 }).capabilities?.add).toEqual(
    expect.arrayContaining(["CHOWN", "DAC_OVERRIDE"]),
  );
});
