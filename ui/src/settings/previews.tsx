import { Code, Progress, Stack, Text, Title } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { PreviewStatus, PreviewTool } from "../../../contract/preview-task.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Pending } from "../states/states.tsx";
import { Tag } from "../states/tone.tsx";
import { CopyButton } from "./copyable.tsx";
import { Purpose, Row, Rows } from "./rows.tsx";

/** By the tool's name: Debian's packages, and what users see while it is missing. */
const remedies: Record<string, { packages: string; cost: string }> = {
  ffmpeg: { packages: "ffmpeg", cost: "Videos and songs show their embedded cover, or an icon" },
  LibreOffice: {
    packages: "libreoffice-writer-nogui libreoffice-calc-nogui libreoffice-impress-nogui",
    cost: "They show the thumbnail saved in them, or an icon, and can’t be paged through",
  },
  Chromium: { packages: "chromium", cost: "They show an icon, and open as text only" },
};

function Installing({ missing }: { missing: PreviewTool[] }): ReactNode {
  const packages = new Set(missing.flatMap(({ name }) => remedies[name]?.packages ?? []));
  const command = `apt-get install ${[...packages].join(" ")}`;
  return (
    <Stack gap="xs" align="flex-start">
      <Title order={3} size="1rem">
        Getting what is missing
      </Title>
      <Text size="sm">
        In a container, run Salvor’s <Code>full</Code> image, which has every tool. It is built with{" "}
        <Code>docker build --target full .</Code>
      </Text>
      <Text size="sm">On Debian, install these packages. Salvor finds them without a restart.</Text>
      <Code p="xs">{command}</Code>
      <CopyButton size="xs" text={command} label="Copy the command" />
    </Stack>
  );
}

export function PreviewsPage(): ReactNode {
  const { data, error, refetch } = useQuery({
    queryKey: ["preview-status"],
    queryFn: ({ signal }) => get<PreviewStatus>(apiUrl(["previews", "status"]), signal),
    refetchInterval: 5000,
  });
  if (!data) return <Pending error={error} onRetry={refetch} />;
  const { tools, cache, underWay } = data;
  const missing = tools.filter(({ installed }) => !installed);
  return (
    <Stack>
      <Purpose>
        Pictures, PDFs, text and the covers of songs need no other program.{" "}
        {missing.length === 0 ? "Every tool for other files is installed." : "Other files need the tools below."}
      </Purpose>
      <Rows label="Tools">
        {tools.map(({ name, installed, neededFor }) => (
          <Row key={name} name={name} facts={[neededFor, !installed && remedies[name]?.cost]}>
            <Tag tone={installed ? "green" : "amber"}>{installed ? "Installed" : "Missing"}</Tag>
          </Row>
        ))}
      </Rows>
      {missing.length > 0 && <Installing missing={missing} />}
      <Stack gap="xs">
        <Title order={3} size="1rem">
          Cache
        </Title>
        <Progress aria-label="Use of the cache" value={Math.min(100, (100 * cache.bytes) / (cache.maxBytes || 1))} />
        <Text size="sm">
          {formatBytes(cache.bytes)} of {formatBytes(cache.maxBytes)} used
          {underWay > 0 && ` · ${counted(underWay, "preview")} under way`}
        </Text>
        <Text size="sm" c="dimmed">
          When it is full, old previews make room, and are drawn again when needed. <Code>previews.cacheSize</Code> in
          the config sets its size.
        </Text>
      </Stack>
    </Stack>
  );
}
