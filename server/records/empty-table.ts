/** That nothing is missing says nothing if the backup has no rows to miss. `label` names the table. */
export function emptyTableWarning(label: string, next = "Try an older restore point."): string {
  return `The table ${label} is empty in the backup, so this does not show that no rows were lost. ${next}`;
}
