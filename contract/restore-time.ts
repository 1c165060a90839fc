const timeInName = /(?<!\d)(\d{4})-?(\d\d)-?(\d\d)(?:[-_T ]?(\d\d)[-:.]?(\d\d)(?:[-:.]?(\d\d))?)?(?!\d)/g;

/** The last time in a clone's name, such as "music-2025-05-28-09-20-09", read as UTC. ISO 8601. */
export function timeFromName(name: string): string | undefined {
  for (const match of [...name.matchAll(timeInName)].reverse()) {
    const [, year, month, day, hour = "00", minute = "00", second = "00"] = match;
    const text = `${year}-${month}-${day}T${hour}:${minute}:${second}.000Z`;
    const time = new Date(text);
    if (time.getTime() > 0 && time.getUTCFullYear() < 2200 && time.toISOString() === text) return text;
  }
  return undefined;
}
