import { PreferencesChange, ShownPreferences, withoutPassword } from "../../../contract/preferences.ts";
import type { Api, Services } from "../api.ts";
import { permitOf } from "../credentials.ts";

const tags = ["Settings"];
const response = { 200: ShownPreferences };

export function settingsRoutes(api: Api, { settings, outbound, audit }: Services): void {
  const shown = (isAdmin: boolean): ShownPreferences => {
    const { concurrentTransfers, pageSize, maxUploadBytes, proxy } = settings.current;
    if (!isAdmin) return { concurrentTransfers, pageSize, maxUploadBytes };
    return { ...settings.current, proxy: proxy && withoutPassword(proxy) };
  };

  api.get(
    "/settings",
    { schema: { tags, operationId: "getSettings", summary: "Get the settings", response } },
    async (request) => shown(permitOf(request).hasRole("admin")),
  );

  api.patch(
    "/settings",
    {
      schema: {
        tags,
        operationId: "changeSettings",
        summary: "Change some settings",
        body: PreferencesChange,
        response,
      },
    },
    async (request) => {
      if (request.body.proxy) await outbound.check(request.body.proxy);
      settings.change(request.body);
      audit.record(request, { action: "change-settings", detail: Object.keys(request.body).join(", ") });
      return shown(true);
    },
  );

  api.delete(
    "/settings",
    { schema: { tags, operationId: "resetSettings", summary: "Go back to the config file's settings", response } },
    async (request) => {
      settings.reset();
      audit.record(request, { action: "reset-settings" });
      return shown(true);
    },
  );
}
