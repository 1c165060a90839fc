export function literal(text: string): string {
  return `'${text.toWellFormed().replaceAll("'", "''")}'`;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function listOf(texts: string[]): string {
  return `[${texts.map(literal).join(", ")}]`;
}
