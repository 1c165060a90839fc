import { Tabs } from "@mantine/core";
import { type ReactNode, useState } from "react";
import { Lazily } from "../../states/lazily.tsx";
import classes from "./query.module.css";

/** Both sides stay once they are shown, so that neither an edit nor a query is lost by a look at the other. */
export function QueryTabs({ file, query }: { file: ReactNode; query: ReactNode }): ReactNode {
  const [asked, setAsked] = useState(false);
  return (
    <Tabs defaultValue="file" keepMountedMode="display-none" className={classes.tabs} onChange={() => setAsked(true)}>
      <Tabs.List aria-label="View" px={16} data-arrows>
        <Tabs.Tab value="file">File</Tabs.Tab>
        <Tabs.Tab value="query">Query</Tabs.Tab>
      </Tabs.List>
      <Tabs.Panel value="file" className={classes.panel}>
        <Lazily>{file}</Lazily>
      </Tabs.Panel>
      <Tabs.Panel value="query" className={classes.panel}>
        {asked && <Lazily>{query}</Lazily>}
      </Tabs.Panel>
    </Tabs>
  );
}
