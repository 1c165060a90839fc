/** The query parameters by which S3 tells its operations apart. `routes.ts` says which are built. */
export const subresources = [
  ...["abac", "accelerate", "acl", "analytics", "attributes", "cors", "delete", "encryption", "intelligent-tiering"],
  ...["inventory", "legal-hold", "lifecycle", "location", "logging", "metrics", "notification", "object-lock"],
  ...["ownershipControls", "policy", "policyStatus", "publicAccessBlock", "renameObject", "replication"],
  ...["requestPayment", "restore", "retention", "select", "session", "tagging", "torrent", "uploadId", "uploads"],
  ...["versioning", "versions", "website"],
];

/** The headers that an object keeps. A signed read may override each with the parameter response-NAME. */
export const overrides = [
  "cache-control",
  "content-disposition",
  "content-encoding",
  "content-language",
  "content-type",
  "expires",
];
