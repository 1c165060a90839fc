const timeInName = /(?<!\d)(\d{4})-?(\d\d)-?(\d\d)(?:([-_T ]?)(\d\d)[-_:.]?(\d\d)(?:[-_:.]?(\d\d))?)?(?!\d)/g;

function isRealTime(text: string): boolean {
  const time = new Date(text);
  return time.getTime() > 0 && time.getUTCFullYear() < 2200 && time.toISOString() === text;
}

/** The last time in a clone's name, such as "music-2025-05-28-09-20-09", read as UTC. ISO 8601. */
export function timeFromName(name: string): string | undefined {
  for (const match of [...name.matchAll(timeInName)].reverse()) {
    const [, year, month, day, separator, hour = "00", minute = "00", second = "00"] = match;
    const date = `${year}-${month}-${day}`;
    const time = `${date}T${hour}:${minute}:${second}.000Z`;
    if (isRealTime(time)) return time;
    // Digits that stand apart from the date and are no time of day are a suffix, such as a serial number.
    const midnight = `${date}T00:00:00.000Z`;
    if (separator && isRealTime(midnight)) return midnight;
  }
  return undefined;
}
