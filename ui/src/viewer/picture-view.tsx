import { Button } from "@mantine/core";
import { type ReactNode, useState } from "react";
import type { FileAddress } from "./content.ts";
import { Picture, type Size } from "./picture.tsx";
import { Stage } from "./stage.tsx";

export function PictureView({ file, onSource }: { file: FileAddress; onSource?: () => void }): ReactNode {
  const [size, setSize] = useState<Size & { converted: boolean }>();
  const facts = size && (size.converted ? "Converted for this browser" : `${size.width} × ${size.height}`);
  const source = onSource && (
    <Button variant="default" size="xs" onClick={onSource}>
      Show as text
    </Button>
  );
  return (
    <Stage size={size} facts={facts} tools={source}>
      {(style) => <Picture file={file} onSize={setSize} style={style} />}
    </Stage>
  );
}
