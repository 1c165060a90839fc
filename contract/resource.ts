import { z } from "zod";

export const resource = {
  group: "salvor.dev",
  version: "v1alpha1",
  apiVersion: "salvor.dev/v1alpha1",
  kind: "FileBrowser",
  plural: "filebrowsers",
} as const;

const ClaimName = z
  .string()
  .max(253)
  .regex(/^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$/);

const UnixId = z.int().min(0).max(2_147_483_647);

const Volume = z
  .object({
    original: ClaimName.optional().describe(
      "The claim that the application uses. Files are restored into it. Left out: browse and download only.",
    ),
    restored: z
      .array(z.object({ claimName: ClaimName.describe("A claim that holds a backup. It is mounted read-only.") }))
      .min(1)
      .max(64)
      .optional()
      .describe("The restore points. Left out: every claim named after the original plus a time."),
  })
  .meta({
    "x-kubernetes-validations": [
      { rule: "has(self.original) || has(self.restored)", message: "name an original, restored claims, or both" },
    ],
  });
export type Volume = z.infer<typeof Volume>;

const PodUser = z.object({
  runAsUser: UnixId.optional().describe("The user that owns the application's files."),
  runAsGroup: UnixId.optional().describe("The group that owns them."),
});
export type PodUser = z.infer<typeof PodUser>;

export const FileBrowserSpec = z
  .object({
    volumes: z.array(Volume).min(1).max(16).describe("The volumes to recover files for, all in this namespace."),
    expose: z
      .object({
        type: z
          .enum(["Auto", "Route", "None"])
          .default("Auto")
          .describe("Route: an OpenShift Route. None: only the Service. Auto: a Route where that API exists."),
      })
      .optional()
      .describe("How the browser is reached from outside the cluster."),
    pod: z
      .object({
        securityContext: PodUser.optional().describe("Left out: the user and group of the application's pod."),
      })
      .optional()
      .describe("Settings of the browser's pod."),
  })
  .describe("What to browse.");
export type FileBrowserSpec = z.infer<typeof FileBrowserSpec>;

const Time = z.string().meta({ format: "date-time" });

export const RestorePoint = z.object({
  claimName: z.string().describe("The restored claim."),
  time: Time.describe("The time in the claim's name, read as UTC, or else when the claim was created."),
});
export type RestorePoint = z.infer<typeof RestorePoint>;

export const Condition = z.object({
  type: z.string().describe("Ready, Reconciling or Stalled. The last two are listed only while they are true."),
  status: z.enum(["True", "False", "Unknown"]).describe("Whether the condition holds."),
  reason: z.string().describe("The cause in one word, for scripts."),
  message: z.string().describe("The cause and the next step, for people."),
  observedGeneration: z.int().optional().describe("The generation of the resource that it is about."),
  lastTransitionTime: Time.describe("When its status last changed."),
});
export type Condition = z.infer<typeof Condition>;

export const FileBrowserStatus = z
  .object({
    observedGeneration: z.int().optional().describe("The generation of the resource that this status is about."),
    url: z.string().optional().describe("Where to sign in: the Route's address, or else the Service's."),
    credentialsSecret: z.string().optional().describe("The Secret that holds the keys username and password."),
    restorePoints: z.array(RestorePoint).optional().describe("The mounted restore points, newest first."),
    conditions: z
      .array(Condition)
      .optional()
      .meta({ "x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["type"] })
      .describe("Whether the browser is ready, and if not, why."),
  })
  .describe("What the operator found and made.");
export type FileBrowserStatus = z.infer<typeof FileBrowserStatus>;

/** The FileBrowser without the fields that every Kubernetes object has. The CRD is generated from it. */
export const FileBrowserBody = z
  .object({ spec: FileBrowserSpec, status: FileBrowserStatus.optional() })
  .describe("A web page for getting files back from restored clones of a claim, while its application runs.");
