import { Button, Loader } from "@mantine/core";
import { IconSearch, IconSearchOff } from "@tabler/icons-react";
import { useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useMemo } from "react";
import { useLocation } from "wouter";
import { useSearch } from "wouter/use-browser-location";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import type { SearchProblem } from "../../../contract/search.ts";
import { counted } from "../../../contract/units.ts";
import { placeName } from "../details/place-name.ts";
import { NoLocations } from "../shell/no-locations.tsx";
import { ScreenHeading } from "../shell/screen-heading.tsx";
import { Empty, Failure, Loading } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { formatCount } from "../words/phrases.ts";
import { MatchList } from "./match-list.tsx";
import { useResults } from "./results.ts";
import classes from "./search.module.css";
import { SearchForm } from "./search-form.tsx";
import { hasFilters, hrefOfWish, matchLimit, parseWish, type SearchWish, searchUrl } from "./wish.ts";

export function SearchScreen({ locations }: { locations: LocationInfo[] }): ReactNode {
  const [, navigate] = useLocation();
  const cache = useQueryClient();
  const address = useSearch();
  const first = locations[0]?.id ?? "";
  const asked = useMemo(() => {
    const wish = parseWish(address);
    // Whoever has not yet asked for anything has probably lost something, and should find it wherever it is.
    const everywhere = wish.text === "" && !hasFilters(wish) ? "1" : wish.everywhere;
    return { ...wish, from: wish.from || first, everywhere };
  }, [address, first]);

  const search = (wish: SearchWish): void => {
    void cache.invalidateQueries({ queryKey: ["search", searchUrl(wish.from, wish)] });
    navigate(hrefOfWish(wish), { replace: hrefOfWish(wish) === hrefOfWish(asked) });
  };
  if (locations.length === 0) return <NoLocations />;
  return (
    <>
      <ScreenHeading name="Search" title="Search" below="Find a file by its name, type, size or date." />
      <SearchForm asked={asked} locations={locations} onSearch={search} />
      {asked.text !== "" || hasFilters(asked) ? (
        <Findings asked={asked} locations={locations} />
      ) : (
        <div className="card">
          <Empty icon={IconSearch} title="What are you looking for?">
            Type a few letters of its name, or set a filter. Capitals and accents don’t matter.
          </Empty>
        </div>
      )}
    </>
  );
}

function Problems({ problems, locations }: { problems: SearchProblem[]; locations: LocationInfo[] }): ReactNode {
  const [first] = problems;
  if (!first) return null;
  const info = locations.find(({ id }) => id === first.location);
  return (
    <Notice tone="amber" title={`${counted(problems.length, "folder")} could not be searched.`}>
      {info ? placeName(info, locations) : displayName(first.location)}: {first.message}
    </Notice>
  );
}

function Findings({ asked, locations }: { asked: SearchWish; locations: LocationInfo[] }): ReactNode {
  const { query, stop } = useResults(searchUrl(asked.from, asked));
  const { data, error, isFetching, refetch } = query;
  const { matches = [], problems = [], folders = 0, limited = false, done = false } = data ?? {};
  const hasSeveral = asked.everywhere !== "" && locations.some(({ original }) => original !== null);
  const found = `${counted(matches.length, "match", "matches")} in ${counted(folders, "folder")}`;
  const failure = error && !isFetching ? error : undefined;

  let body: ReactNode = <MatchList matches={matches} locations={hasSeveral ? locations : undefined} />;
  if (matches.length === 0 && isFetching) body = <Loading label="Searching…" />;
  else if (matches.length === 0 && failure) body = <Failure error={failure} onRetry={refetch} />;
  else if (matches.length === 0) {
    body = (
      <Empty icon={IconSearchOff} title={done ? "Nothing matches" : "Nothing was found before it stopped"}>
        Try fewer letters or fewer filters. Hidden files are searched only if you include them under Filters.
      </Empty>
    );
  }
  return (
    <>
      {failure && matches.length > 0 && (
        <Notice tone="red" title="The search did not finish.">
          {failure.message}
        </Notice>
      )}
      {limited && (
        <Notice tone="blue" title="There are more.">
          Only the first {formatCount(matchLimit)} matches of each location show. Add letters or a filter.
        </Notice>
      )}
      <Problems problems={problems} locations={locations} />
      <div className={`card ${classes.results}`}>
        <div className={classes.summary}>
          {isFetching && <Loader size={14} />}
          <span role="status" aria-busy={isFetching}>
            {isFetching ? `${found} so far` : done ? found : `Stopped with ${found}`}
          </span>
          <Button size="compact-sm" variant="default" ml="auto" onClick={isFetching ? stop : () => refetch()}>
            {isFetching ? "Stop" : "Search again"}
          </Button>
        </div>
        {body}
      </div>
    </>
  );
}
