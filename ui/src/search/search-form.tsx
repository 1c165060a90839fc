import { Button, Checkbox, NativeSelect, TextInput } from "@mantine/core";
import { IconAdjustmentsHorizontal, IconSearch, IconX } from "@tabler/icons-react";
import { type ChangeEvent, type FormEvent, type ReactNode, useState } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import type { SearchType } from "../../../contract/search.ts";
import { placeName } from "../details/place-name.ts";
import classes from "./search.module.css";
import { hasFilters, type SearchWish, sizeOf } from "./wish.ts";

const types: { value: SearchType | ""; label: string }[] = [
  { value: "", label: "Anything" },
  { value: "file", label: "Files" },
  { value: "folder", label: "Folders" },
  { value: "image", label: "Pictures" },
  { value: "audio", label: "Audio" },
  { value: "video", label: "Video" },
  { value: "document", label: "Documents" },
  { value: "archive", label: "Archives" },
  { value: "symlink", label: "Links" },
];

const matches = [
  { value: "", label: "Contains it" },
  { value: "prefix", label: "Starts with it" },
];

interface SearchFormProps {
  asked: SearchWish;
  locations: LocationInfo[];
  onSearch: (wish: SearchWish) => void;
}

function sizeError(typed: string): string | undefined {
  return typed === "" || sizeOf(typed) !== undefined ? undefined : "Write a size like 500 KB or 2 GB.";
}

export function SearchForm({ asked, locations, onSearch }: SearchFormProps): ReactNode {
  const [wish, setWish] = useState(asked);
  const [showsFilters, setShowsFilters] = useState(hasFilters(asked) || asked.match !== "" || asked.hidden !== "");
  // Back and Forward change what was asked. A new key would do too, but would take the focus from the field.
  const [shown, setShown] = useState(asked);
  if (shown !== asked) {
    setShown(asked);
    setWish(asked);
  }

  const field = (name: keyof SearchWish) => ({
    value: wish[name],
    onChange: (event: ChangeEvent<HTMLInputElement | HTMLSelectElement>) =>
      setWish({ ...wish, [name]: event.currentTarget.value }),
  });
  const tick = (name: keyof SearchWish) => ({
    checked: wish[name] !== "",
    onChange: (event: ChangeEvent<HTMLInputElement>) =>
      setWish({ ...wish, [name]: event.currentTarget.checked ? "1" : "" }),
  });
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    if (sizeError(wish.larger) || sizeError(wish.smaller)) setShowsFilters(true);
    else onSearch(wish);
  };
  const originalOf = (id: string): string => locations.find((one) => one.id === id)?.original ?? id;
  const hasRestorePoints = locations.some(({ original }) => original === originalOf(wish.from));

  return (
    <search className={`card ${classes.form}`}>
      <form onSubmit={submit}>
        <div className={classes.line}>
          <TextInput
            className={classes.text}
            type="search"
            aria-label="Name"
            placeholder="Part of a name"
            maxLength={255}
            leftSection={<IconSearch size={16} />}
            autoFocus={asked.text === ""}
            {...field("text")}
          />
          <NativeSelect
            className={classes.where}
            aria-label="Search in"
            data={locations.map((one) => ({ value: one.id, label: placeName(one, locations) }))}
            value={wish.from}
            onChange={({ currentTarget: { value: from } }) =>
              setWish({ ...wish, from, path: originalOf(from) === originalOf(wish.from) ? wish.path : "" })
            }
          />
          <Button type="submit">Search</Button>
        </div>
        <div className={classes.line}>
          {wish.path !== "" && (
            <Button
              size="compact-sm"
              variant="light"
              maw="100%"
              title="Search all folders instead"
              rightSection={<IconX size={14} aria-hidden />}
              onClick={() => onSearch({ ...wish, path: "" })}
            >
              Only in {displayName(wish.path)}
            </Button>
          )}
          {hasRestorePoints && <Checkbox label="In the original and every restore point" {...tick("everywhere")} />}
          <Button
            size="compact-sm"
            variant="subtle"
            ml="auto"
            aria-expanded={showsFilters}
            leftSection={<IconAdjustmentsHorizontal size={16} aria-hidden />}
            onClick={() => setShowsFilters(!showsFilters)}
          >
            {hasFilters(wish) ? "Filters (on)" : "Filters"}
          </Button>
        </div>
        {showsFilters && (
          <div className={classes.filters}>
            <NativeSelect label="The name" data={matches} {...field("match")} />
            <NativeSelect label="Type" data={types} {...field("type")} />
            <TextInput label="At least" placeholder="500 KB" error={sizeError(wish.larger)} {...field("larger")} />
            <TextInput label="At most" placeholder="2 GB" error={sizeError(wish.smaller)} {...field("smaller")} />
            <TextInput label="Changed from" type="date" max={wish.until || "9999-12-30"} {...field("since")} />
            <TextInput label="Changed until" type="date" max="9999-12-30" {...field("until")} />
          </div>
        )}
        {showsFilters && <Checkbox label="Include hidden files" {...tick("hidden")} />}
      </form>
    </search>
  );
}
