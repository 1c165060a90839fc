import { Radio, Stack, TextInput } from "@mantine/core";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { NewUser, User, UserChange } from "../../../contract/access.ts";
import { type Role, roles } from "../../../contract/role.ts";
import type { SignInOptions } from "../../../contract/session.ts";
import { useAction } from "../api/action.ts";
import { sessionQuery } from "../api/queries.ts";
import { patch, post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { Notice } from "../states/tone.tsx";
import { NewPasswordField } from "./password-field.tsx";
import { usersQuery } from "./people-api.ts";
import { roleWords } from "./people-words.ts";
import { LimitsField } from "./users-limits.tsx";

interface UserDialogProps {
  /** Left out: a new one. */
  user: User | undefined;
  options: SignInOptions;
  onClose: () => void;
}

export function UserDialog({ user, options, onClose }: UserDialogProps): ReactNode {
  const cache = useQueryClient();
  const isMe = useQuery(sessionQuery).data?.username === user?.username;
  const [username, setUsername] = useState("");
  const [password, setPassword] = useState("");
  const [role, setRole] = useState<Role>(user?.role ?? "viewer");
  const [chosen, setChosen] = useState(user?.limits ?? null);
  const limits = role === "admin" ? null : chosen;
  const save = useAction({
    mutationFn: () => {
      const change = { role, limits, password: password || undefined } satisfies UserChange;
      if (user) return patch(apiUrl(["users", user.username]), change);
      return post(apiUrl(["users"]), { ...change, username: username.trim() } satisfies NewUser);
    },
    onSuccess: async () => {
      await (isMe ? cache.invalidateQueries(sessionQuery) : cache.invalidateQueries(usersQuery));
      onClose();
    },
    gcTime: 0,
  });
  const needsPassword = options.mode === "password";
  const elsewhere = options.provider ? `with ${options.provider}` : "at the proxy";
  return (
    <Dialog
      title={user ? `Edit ${user.username}` : "Add user"}
      verb="Save"
      ready={limits?.length !== 0}
      busy={save.isPending}
      error={save.error}
      onSubmit={save.mutate}
      onClose={onClose}
    >
      {!user && (
        <TextInput
          data-autofocus
          required
          withAsterisk={false}
          label="Username"
          description={!needsPassword && `Exactly as they sign in ${elsewhere}.`}
          autoComplete="off"
          autoCapitalize="none"
          maxLength={100}
          value={username}
          onChange={({ target }) => setUsername(target.value)}
        />
      )}
      {!user && options.passwords && (
        <NewPasswordField
          label="Password"
          hint={needsPassword ? "They can change it later." : `Leave it empty for someone who signs in ${elsewhere}.`}
          required={needsPassword}
          value={password}
          onChange={setPassword}
        />
      )}
      <Radio.Group
        label="Role"
        description={user?.roleIsManaged && "It comes from their groups or the config file, so it is changed there."}
        value={role}
        onChange={(value) => setRole(roles.find((one) => one === value) ?? role)}
      >
        <Stack gap={8} mt={6}>
          {roles.map((one) => (
            <Radio
              key={one}
              value={one}
              label={roleWords[one].name}
              description={roleWords[one].may}
              disabled={user?.roleIsManaged && one !== role}
            />
          ))}
        </Stack>
      </Radio.Group>
      {isMe && role !== "admin" && (
        <Notice tone="amber">This is you. Only another admin can give the role back.</Notice>
      )}
      {role !== "admin" && <LimitsField limits={chosen} onChange={setChosen} />}
      {user?.source === "password" && !isMe && (
        <NewPasswordField
          label="New password"
          hint="Leave it empty to keep theirs. A new one signs them out and revokes their API tokens and S3 keys."
          value={password}
          onChange={setPassword}
        />
      )}
    </Dialog>
  );
}
