import { IconMapQuestion } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import { lazy, type ReactNode } from "react";
import { Redirect, Route, Switch, useLocation, useRoute } from "wouter";
import { usePlace } from "./address/place.ts";
import { sourcesOf } from "./address/source.ts";
import { locationsQuery } from "./api/queries.ts";
import { BrowseScreen } from "./browse/browse-screen.tsx";
import { ChangesScreen } from "./changes/changes-screen.tsx";
import { DownloadTroubles } from "./downloads/download-troubles.tsx";
import { ActivityScreen } from "./jobs/activity-screen.tsx";
import { DockProvider } from "./jobs/dock-provider.tsx";
import { RecordsOrFiles } from "./records/first-screen.tsx";
import { RestoreProvider } from "./restore/restore-provider.tsx";
import { Gate } from "./shell/gate.tsx";
import { Landing } from "./shell/reach.tsx";
import { Lazily } from "./states/lazily.tsx";
import { Empty, Pending } from "./states/states.tsx";

const FilesScreen = lazy(async () => ({ default: (await import("./files/files-screen.tsx")).FilesScreen }));
const RecordsScreen = lazy(async () => ({ default: (await import("./records/records-screen.tsx")).RecordsScreen }));
const SearchScreen = lazy(async () => ({ default: (await import("./search/search-screen.tsx")).SearchScreen }));
const SettingsScreen = lazy(async () => ({ default: (await import("./settings/settings-screen.tsx")).SettingsScreen }));
const SharePage = lazy(async () => ({ default: (await import("./share/share-page.tsx")).SharePage }));

export function App(): ReactNode {
  const [isShared, link] = useRoute("/s/:key");
  const [, screen] = useLocation()[0].split("/");
  if (isShared) {
    return (
      <Lazily order={1}>
        <SharePage key={link.key} secret={link.key} />
        <DownloadTroubles secret={link.key} />
      </Lazily>
    );
  }
  return (
    <>
      <Gate>
        <DockProvider>
          <RestoreProvider>
            <Lazily key={screen} order={1}>
              <Screens />
            </Lazily>
          </RestoreProvider>
        </DockProvider>
      </Gate>
      <DownloadTroubles secret={undefined} />
    </>
  );
}

function Screens(): ReactNode {
  const { from } = usePlace();
  const locations = useQuery(locationsQuery);
  if (!locations.data) {
    return <Pending error={locations.error} onRetry={locations.refetch} order={1} />;
  }
  const sources = sourcesOf(locations.data.locations);
  // Files can be in a location that is no source: an original that has restore points, or a bucket.
  const known = from === undefined || locations.data.locations.some(({ id }) => id === from);
  const named = sources.find(({ id }) => id === from) ?? sources.find(({ original }) => from && original?.id === from);
  const source = named ?? (known ? sources[0] : undefined);
  const elsewhere = locations.data.locations.length > 0 ? <Redirect to="/files" replace /> : <RecordsOrFiles />;
  const start: [string, string] = ["/", sources.length > 0 ? "Go to Changes" : "Go to the start"];
  const gone = known ? (
    elsewhere
  ) : (
    <Empty icon={IconMapQuestion} title="That restore point is not here" order={1} link={start}>
      It may have been removed since this link was made.
    </Empty>
  );
  return (
    <Switch>
      <Route path="/">{source ? <ChangesScreen source={source} sources={sources} /> : gone}</Route>
      <Route path="/browse">
        <Landing location={source?.restored ?? source?.original}>
          {source ? <BrowseScreen source={source} sources={sources} /> : gone}
        </Landing>
      </Route>
      <Route path="/files">
        <FilesScreen locations={locations.data.locations} />
      </Route>
      <Route path="/records">
        <RecordsScreen locations={locations.data.locations} />
      </Route>
      <Route path="/search">
        <SearchScreen locations={locations.data.locations} />
      </Route>
      <Route path="/activity">
        <ActivityScreen locations={locations.data.locations} />
      </Route>
      <Route path="/settings/:page?">{({ page }) => <SettingsScreen path={page} />}</Route>
      <Route>
        <Empty icon={IconMapQuestion} title="There is no such page" order={1} link={start}>
          The link may be mistyped or cut short.
        </Empty>
      </Route>
    </Switch>
  );
}
