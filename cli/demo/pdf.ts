function literal(text: string): string {
  return `(${text.replace(/[\\()]/g, "\\$&")})`;
}

/** A PDF of one A4 page. Its text must be ASCII: it is set in Helvetica, which every reader brings. */
export function onePagePdf(title: string, lines: string[]): Buffer {
  const content = [
    "0.09 0.2 0.3 rg 0 722 595 120 re f",
    `BT 1 g /F1 28 Tf 56 768 Td ${literal(title)} Tj ET`,
    `BT 0.15 g /F1 13 Tf 26 TL 56 690 Td ${lines.map((line) => `${literal(line)} '`).join(" ")} ET`,
  ].join("\n");
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
    "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents 4 0 R /Resources << /Font << /F1 5 0 R >> >> >>",
    `<< /Length ${content.length} >>\nstream\n${content}\nendstream`,
    "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
  ];

  let body = "%PDF-1.4\n";
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [index, object] of objects.entries()) {
    table += `${String(body.length).padStart(10, "0")} 00000 n \n`;
    body += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>\nstartxref\n${body.length}\n%%EOF\n`;
  return Buffer.from(body + table + trailer, "ascii");
}
