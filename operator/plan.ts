import type { BrowserDefaults } from "../contract/browser-defaults.ts";
import type { ObjectStoreConfig } from "../contract/connection.ts";
import { type AccessPlan, accessOf } from "./access.ts";
import { type Application, applicationOf } from "./application.ts";
import { usersOf } from "./claim-users.ts";
import { type Sidecar, sidecarsOf } from "./databases.ts";
import { Expired, type Limitation, type Obstacle } from "./errors.ts";
import { expiryOf } from "./expiry.ts";
import { type Exposure, exposureOf } from "./exposure.ts";
import { type Choice, chooseIdentity } from "./identity.ts";
import type { FileBrowser } from "./kubernetes/kinds.ts";
import { objectStoresOf } from "./object-stores.ts";
import type { Facts } from "./observe.ts";
import { checkOwnership, holdFor, type OwnershipRecord, withoutUnappliedFsGroup } from "./ownership.ts";
import { type Placement, place } from "./placement.ts";
import { type S3Plan, s3Of, unexposedS3 } from "./s3.ts";
import type { Hold } from "./scheduling-gate.ts";
import { claimNamed, type FoundVolume, findVolumes, locationName } from "./volumes.ts";

/** Every decision about a FileBrowser. The builders in `objects/` only spell it out. */
export interface Plan extends Placement, Choice {
  browser: FileBrowser;
  application: Application | undefined;
  ownership: OwnershipRecord;
  hold: Hold;
  exposure: Exposure | Obstacle;
  objectStores: ObjectStoreConfig[];
  sidecars: Sidecar[];
  access: AccessPlan;
  s3: S3Plan | undefined;
}

/** Throws an Obstacle when no pod should run. */
export function plan(facts: Facts, defaults: BrowserDefaults): Plan {
  const { browser } = facts;
  const expiry = expiryOf(browser);
  if (expiry && Date.parse(expiry) <= facts.now) {
    throw new Expired("Expired", `The ttl ended at ${expiry}: raise spec.ttl to open the browser again.`);
  }
  const exposure = exposureOf(facts, defaults.expose);
  const access = accessOf(browser.spec, exposure, defaults);
  const objectStores = objectStoresOf(browser.spec);
  const s3 = s3Of(browser, exposure);
  const found = findVolumes(facts);
  const sidecars = sidecarsOf(facts);
  const state = browser.spec.state && claimNamed(browser.spec.state.claimName, facts.claims);
  const originals = found.flatMap(({ original }) => original ?? []);
  const application = applicationOf(originals, facts);
  const chosen = chooseIdentity(application, facts);
  const choice = { ...chosen, identity: withoutUnappliedFsGroup(chosen.identity, originals, facts) };
  const ownership = checkOwnership(found, choice.identity, facts);
  const placement = place(found, ownership.unsafe, application?.node, state, facts);
  return {
    browser,
    application,
    ownership: ownership.record,
    hold: holdFor(placement.volumes, ownership, facts),
    ...choice,
    ...placement,
    limitations: [
      ...placement.limitations,
      ...withoutBackup(found, objectStores),
      ...gaps(placement.volumes, choice, facts),
      ...unexposedS3(browser, s3),
    ],
    exposure,
    objectStores,
    sidecars,
    access,
    s3,
  };
}

function* withoutBackup(found: FoundVolume[], stores: ObjectStoreConfig[]): Generator<Limitation> {
  const names = found.flatMap(({ original, restored, subPath }) => {
    if (!original || restored.length > 0) return [];
    const { name } = original.metadata;
    return stores.some(({ restorePointOf }) => restorePointOf === locationName(name, subPath)) ? [] : name;
  });
  for (const name of new Set(names)) {
    const message = `Claim ${name} has no clone yet: restore a backup as a new claim beside it, and it will join.`;
    yield { reason: "NoRestorePoints", message };
  }
}

function* gaps(mounted: FoundVolume[], choice: Choice, facts: Facts): Generator<Limitation> {
  const originals = new Set(mounted.flatMap(({ original }) => original ?? []));
  if (originals.size > 0 && choice.probes && choice.owner !== undefined) {
    const message =
      "The application's user is not known: if a restore is denied, set spec.pod.securityContext.runAsUser.";
    yield { reason: "UserUnknown", message };
  }
  for (const original of originals) {
    if (usersOf(original, facts.pods).some(({ spec }) => spec.nodeName)) continue;
    const message = `No running pod uses claim ${original.metadata.name}. Files can be restored, and the browser makes way when the application starts.`;
    yield { reason: "ApplicationNotRunning", message };
  }
}
