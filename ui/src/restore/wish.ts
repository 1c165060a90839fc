import type { LocationInfo } from "../../../contract/location.ts";
import type { Row } from "../entries/row.ts";

/** What the user asked to get back, before they have said how. */
export interface Wish {
  restored: LocationInfo;
  original: LocationInfo;
  paths: string[];
  /** A few of the entries, to show what this is about. */
  pictures: Row[];
  checksum: boolean;
  onStart?: () => void;
}
