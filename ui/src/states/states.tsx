import { Button, Loader, Text, Title } from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import { type Icon, IconAlertTriangle, IconPlugConnectedX } from "@tabler/icons-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { hasStatus } from "../api/request.ts";
import classes from "./states.module.css";
import type { Tone } from "./tone.tsx";

interface EmptyProps {
  icon: Icon;
  title: string;
  tone?: Tone;
  /** 1 when this is all that the screen shows. */
  order?: 1 | 2 | 3;
  link?: [href: string, label: string];
  action?: ReactNode;
  children?: ReactNode;
}

export function Empty({ icon: Glyph, title, tone = "grey", order = 2, link, action, children }: EmptyProps): ReactNode {
  useDocumentTitle(order === 1 ? `${title} · Salvor` : "");
  return (
    <div className={classes.state}>
      <span className={classes.disc} data-tone={tone}>
        <Glyph size={30} stroke={1.6} aria-hidden />
      </span>
      <Title order={order} size="1.15rem">
        {title}
      </Title>
      <Text c="dimmed" size="sm" maw={440}>
        {children}
      </Text>
      {link && (
        <Button component={Link} href={link[0]} variant="default" mt="sm">
          {link[1]}
        </Button>
      )}
      {action}
    </div>
  );
}

interface FailureProps {
  error: Error;
  onRetry: () => unknown;
  order?: EmptyProps["order"];
}

export function Failure({ error, onRetry, order }: FailureProps): ReactNode {
  const lost = hasStatus(error, 0);
  return (
    <div role="alert">
      <Empty
        icon={lost ? IconPlugConnectedX : IconAlertTriangle}
        tone="amber"
        order={order}
        title={lost ? "No connection" : "This could not be loaded"}
        action={
          <Button variant="default" mt="sm" onClick={() => onRetry()}>
            Try again
          </Button>
        }
      >
        {error.message}
      </Empty>
    </div>
  );
}

export function Loading({ label = "Loading…" }: { label?: string }): ReactNode {
  return (
    <div className={classes.state} role="status">
      <Loader size="sm" />
      <Text c="dimmed" size="sm">
        {label}
      </Text>
    </div>
  );
}

/** In place of an answer that has not come. */
export function Pending({ error, ...failure }: Omit<FailureProps, "error"> & { error: Error | null }): ReactNode {
  return error ? <Failure error={error} {...failure} /> : <Loading />;
}
