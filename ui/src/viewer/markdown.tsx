import { Typography } from "@mantine/core";
import { type ReactNode, useMemo } from "react";
import ReactMarkdown, { type Components } from "react-markdown";
import remarkGfm from "remark-gfm";
import { baseName, decodeQueryValue, parentPath, pathNames } from "../../../contract/names.ts";
import { withQuery } from "../api/urls.ts";
import { Notice } from "../states/tone.tsx";
import { type FileAddress, inlineUrl } from "./content.ts";
import { Scroller } from "./scroller.tsx";
import classes from "./viewer.module.css";

/** Laying out more would hold up the tab for many seconds. */
const mostCharacters = 300_000;

/** The path in the same location that an address leads to. Undefined if it leads anywhere else. */
function pathOf(address: string, from: string): string | undefined {
  const [target = ""] = address.split(/[?#]/);
  if (target === "" || /^([a-z][a-z\d+.-]*:|\/\/)/i.test(target)) return undefined;
  const names = target.startsWith("/") ? [] : pathNames(parentPath(from));
  for (const name of decodeQueryValue(target.replaceAll("+", "%2B")).split("/")) {
    if (name === ".." && names.pop() === undefined) return undefined;
    if (name !== ".." && name !== "." && name !== "") names.push(name);
  }
  return names.join("/");
}

function componentsFor({ location, path }: FileAddress): Components {
  return {
    a({ href = "", children }) {
      const inside = pathOf(href, path);
      const outside = /^(https?|mailto):/i.test(href) ? href : undefined;
      const to = inside
        ? withQuery("files", { from: location, path: parentPath(inside), open: baseName(inside) })
        : outside;
      if (!to) return children;
      return (
        <a href={to} target="_blank" rel="noreferrer">
          {children}
        </a>
      );
    },
    // Fetching a picture from elsewhere would tell its host who reads the file, and when.
    img({ src = "", alt = "" }) {
      const inside = pathOf(src, path);
      if (inside) return <img src={inlineUrl({ location, path: inside })} alt={alt} loading="lazy" />;
      return <span className={classes.withheld}>Picture from elsewhere, not loaded{alt && `: ${alt}`}</span>;
    },
    input: ({ checked }) => <input type="checkbox" checked={checked} disabled aria-label="Done" />,
  };
}

/** Built as React elements, never from a string of HTML. HTML in the file shows as the text that it is. */
export function Markdown({ file, text }: { file: FileAddress; text: string }): ReactNode {
  const page = useMemo(
    () => (
      <ReactMarkdown remarkPlugins={[remarkGfm]} components={componentsFor(file)}>
        {text.slice(0, mostCharacters)}
      </ReactMarkdown>
    ),
    [file, text],
  );
  return (
    <Scroller label="Page">
      <Typography className={classes.prose}>
        {text.length > mostCharacters && <Notice tone="blue">This is only the start. Text shows all of it.</Notice>}
        {text.trim() === "" ? "This file is empty." : page}
      </Typography>
    </Scroller>
  );
}
