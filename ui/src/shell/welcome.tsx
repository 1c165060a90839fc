import { Title } from "@mantine/core";
import type { ReactNode } from "react";
import logo from "./logo.svg";
import classes from "./shell.module.css";

/** The frame of what is shown before anyone has signed in. */
export function Welcome({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <main className={classes.welcome}>
      <img src={logo} alt="" width={56} height={56} />
      <Title size="1.75rem" ta="center">
        {title}
      </Title>
      {children}
    </main>
  );
}
