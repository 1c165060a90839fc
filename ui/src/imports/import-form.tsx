import { Button, Group, NativeSelect, SimpleGrid, Stack, TextInput } from "@mantine/core";
import { type ReactNode, useState } from "react";
import type { ImportPlan, ImportRequestInput, ImportSourceInput, RepositoryType } from "../../../contract/import.ts";
import type { Job, OnConflict } from "../../../contract/job.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { baseName, joinPath } from "../../../contract/names.ts";
import { useAction } from "../api/action.ts";
import { postFor } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Notice } from "../states/tone.tsx";
import { ImportSummary } from "./import-summary.tsx";
import { readPatterns, readRepository } from "./typed-source.ts";

interface Draft {
  repository: string;
  type: RepositoryType;
  revision: string;
  include: string;
  exclude: string;
  token: string;
}

const blank: Draft = { repository: "", type: "model", revision: "", include: "", exclude: "", token: "" };
const types = [
  { value: "model", label: "Model" },
  { value: "dataset", label: "Dataset" },
];

function sourceOf({ repository, type, revision, include, exclude, token }: Draft): ImportSourceInput {
  return {
    repository,
    type,
    revision: revision || undefined,
    include: readPatterns(include),
    exclude: readPatterns(exclude),
    token: token || undefined,
  };
}

interface ImportFormProps {
  location: LocationInfo;
  into: string;
  onStart: (job: Job) => void;
  onClose: () => void;
}

/** First finds the files, so that nobody starts a download of unknown size. */
export function ImportForm({ location, into, onStart, onClose }: ImportFormProps): ReactNode {
  const [draft, setDraft] = useState(blank);
  const [onConflict, setOnConflict] = useState<OnConflict>("skip");
  const folder = joinPath(into, baseName(draft.repository));
  const plan = useAction({
    mutationFn: async (source: ImportSourceInput): Promise<ImportPlan> => postFor(apiUrl(["imports", "plan"]), source),
    gcTime: 0,
  });
  const start = useAction({
    mutationFn: async (request: ImportRequestInput): Promise<Job> => postFor(apiUrl(["imports"]), request),
    onSuccess: onStart,
    gcTime: 0,
  });
  const edit = (change: Partial<Draft>): void => {
    setDraft({ ...draft, ...change });
    plan.reset();
    start.reset();
  };
  const error = plan.error ?? start.error;
  const submit = (): void => {
    if (plan.data) {
      start.mutate({ ...sourceOf(draft), revision: plan.data.commit, to: location.id, into: folder, onConflict });
      return;
    }
    const read = { ...draft, ...readRepository(draft.repository) };
    setDraft(read);
    plan.mutate(sourceOf(read));
  };
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        submit();
      }}
    >
      <Stack gap="sm">
        <TextInput
          data-autofocus
          required
          withAsterisk={false}
          label="Repository"
          description="Its name, or the address of its page."
          placeholder="openai-community/gpt2"
          spellCheck={false}
          autoCapitalize="none"
          value={draft.repository}
          onChange={({ target }) => edit({ repository: target.value })}
        />
        <SimpleGrid cols={2} verticalSpacing="sm">
          <NativeSelect
            label="Type"
            data={types}
            value={draft.type}
            onChange={({ target }) => edit({ type: target.value === "dataset" ? "dataset" : "model" })}
          />
          <TextInput
            label="Revision"
            placeholder="main"
            value={draft.revision}
            onChange={({ target }) => edit({ revision: target.value })}
          />
          <TextInput
            label="Only files like"
            placeholder="*.safetensors, *.json"
            value={draft.include}
            onChange={({ target }) => edit({ include: target.value })}
          />
          <TextInput
            label="Leave out"
            placeholder="onnx/, *.bin"
            value={draft.exclude}
            onChange={({ target }) => edit({ exclude: target.value })}
          />
        </SimpleGrid>
        <TextInput
          type="password"
          autoComplete="off"
          label="Token"
          description="Only for a private or gated repository. It is not stored."
          value={draft.token}
          onChange={({ target }) => edit({ token: target.value })}
        />
        {plan.data && (
          <ImportSummary
            plan={plan.data}
            location={location}
            folder={folder}
            onConflict={onConflict}
            onChoose={setOnConflict}
          />
        )}
        {error && <Notice tone="red">{error.message}</Notice>}
        <Group justify="flex-end" gap="xs" mt={4}>
          <Button variant="default" onClick={onClose}>
            Cancel
          </Button>
          <Button type="submit" loading={plan.isPending || start.isPending} disabled={plan.data?.files === 0}>
            {plan.data ? "Import" : "Find files"}
          </Button>
        </Group>
      </Stack>
    </form>
  );
}
