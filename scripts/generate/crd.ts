import { z } from "zod";
import { FileBrowserBody, resource } from "../../contract/resource.ts";
import { type GeneratedFile, yamlFile } from "./generated-file.ts";

/** The input form has no `additionalProperties: false`, which a structural schema must not have. */
export function resourceSchema(): z.core.JSONSchema.BaseSchema {
  return z.toJSONSchema(FileBrowserBody, {
    target: "openapi-3.0",
    io: "input",
    override: ({ jsonSchema }) => {
      // Kubernetes allows a quantity to be either, but only if the schema says nothing more.
      if (jsonSchema["x-kubernetes-int-or-string"]) delete jsonSchema.anyOf;
      delete jsonSchema.propertyNames;
      // A list that is left out is empty to the operator. As a default in the CRD, it would break its own `minItems`.
      if (Array.isArray(jsonSchema.default) && jsonSchema.default.length === 0) delete jsonSchema.default;
      // JavaScript's limits on an integer say nothing to a reader of `kubectl explain`.
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
    },
  });
}

export function customResourceDefinition(): object {
  const { group, version, kind, plural } = resource;
  const ready = '.status.conditions[?(@.type=="Ready")]';
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${group}` },
    spec: {
      group,
      scope: "Namespaced",
      names: { kind, listKind: `${kind}List`, plural, singular: kind.toLowerCase() },
      versions: [
        {
          name: version,
          served: true,
          storage: true,
          subresources: { status: {} },
          additionalPrinterColumns: [
            { name: "Ready", type: "string", jsonPath: `${ready}.status` },
            { name: "Reason", type: "string", jsonPath: `${ready}.reason` },
            { name: "URL", type: "string", jsonPath: ".status.url" },
            { name: "Restore points", type: "integer", jsonPath: ".status.restorePointCount" },
            // As a date, kubectl would show a time in the future as "<invalid>".
            { name: "Expires", type: "string", jsonPath: ".status.expiresAt" },
            { name: "Message", type: "string", jsonPath: `${ready}.message`, priority: 1 },
            { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" },
          ],
          schema: { openAPIV3Schema: resourceSchema() },
        },
      ],
    },
  };
}

export function crdFiles(): GeneratedFile[] {
  return ["manifests/crd.yaml", "charts/salvor/crds/filebrowsers.yaml"].map((path) =>
    yamlFile(path, customResourceDefinition()),
  );
}
