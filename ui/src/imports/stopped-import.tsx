import { Button, Group, Stack, TextInput } from "@mantine/core";
import { type ReactNode, useState } from "react";
import type { Job } from "../../../contract/job.ts";
import { displayName } from "../../../contract/names.ts";
import { useAction } from "../api/action.ts";
import { jsonOf, post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Notice } from "../states/tone.tsx";

/** No token outlasts a restart of the server, so this asks for it again. */
export function StoppedImport({ job, onResume }: { job: Job; onResume: (job: Job) => void }): ReactNode {
  const [token, setToken] = useState("");
  const resume = useAction({
    mutationFn: async (): Promise<Job> => {
      const answer = token
        ? post(apiUrl(["imports", job.id, "resume"]), { token })
        : post(apiUrl(["jobs", job.id, "resume"]));
      return jsonOf(await answer);
    },
    onSuccess: onResume,
    gcTime: 0,
  });
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        resume.mutate();
      }}
    >
      <Stack gap="xs">
        <Notice tone="amber">The import into “{displayName(job.area.to) || "/"}” stopped before its end.</Notice>
        <Group align="flex-end" gap="xs">
          <TextInput
            flex={1}
            type="password"
            autoComplete="off"
            label="Its token, if it had one"
            value={token}
            onChange={({ target }) => setToken(target.value)}
          />
          <Button type="submit" variant="default" loading={resume.isPending}>
            Resume
          </Button>
        </Group>
        {resume.error && <Notice tone="red">{resume.error.message}</Notice>}
      </Stack>
    </form>
  );
}
