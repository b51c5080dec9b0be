import "./config.css";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { ConfigView } from "../../api/routes/config-shapes.ts";
import { path } from "../api/client.ts";
import { useGet } from "../api/use-load.ts";
import { PageHeader } from "../components/page-header.tsx";
import { Loaded } from "../components/states.tsx";
import { useAppStatus } from "../live/use-apps.ts";
import type { AppPageProps } from "../router.ts";
import { Editor } from "./editor.tsx";

export function ConfigPage({ app }: AppPageProps): VNode {
  const load = useGet<ConfigView>(path`/apps/${app}/config`);
  const shown = load.data?.sequence;
  const newest = useAppStatus(app)?.latest?.sequence;
  useEffect(() => {
    if (shown !== undefined && newest !== undefined && newest > shown) load.reload();
  }, [shown, newest]);
  const source = shown === undefined ? "" : `The latest version is sequence ${shown}. `;
  return (
    <>
      <PageHeader title="Config" description={`${source}Saving shows the diff first, and makes one new version.`} />
      <Loaded load={load} label="Loading the settings">
        {(latest) => <Editor app={app} latest={latest} onBehind={load.reload} />}
      </Loaded>
    </>
  );
}
