import type { VNode } from "preact";
import type { DIFF } from "../../api/routes/versions.ts";
import { type Answer, path, withQuery } from "../api/client.ts";
import { useGet } from "../api/use-load.ts";
import { Empty, Loaded } from "../components/states.tsx";
import { versionHref } from "../dashboard/labels.tsx";
import { Changes } from "../diff/changes.tsx";
import { navigate } from "../router.ts";
import type { History, Version } from "./history.ts";

export function Comparison({ app, from, to }: { app: string; from: number | undefined; to: number }): VNode {
  const load = useGet<Answer<typeof DIFF>>(path`/apps/${app}/diff`, { from, to });
  return (
    <Loaded load={load} label="Comparing">
      {({ changes }) => <Changes changes={changes} empty="The two versions render the same" />}
    </Loaded>
  );
}

interface Props {
  app: string;
  history: History;
  version: Version;
  /** From the address. Default: the last version before this one that has a result. */
  from: string | null;
}

export function ChangesTab({ app, history, version: { sequence, rendered }, from }: Props): VNode {
  if (!rendered) return <Empty title="There is nothing to compare">This version has no rendered result.</Empty>;
  const others = history.versions.filter((other) => other.rendered && other.sequence !== sequence).reverse();
  const previous = others.find((other) => other.sequence < sequence);
  const base = others.find((other) => `${other.sequence}` === from) ?? previous;
  const choose = (value: string): void =>
    navigate(withQuery(versionHref(app, sequence), { from: value || undefined }), { replace: true });
  return (
    <>
      {others.length > 0 && (
        <div class="row">
          <label for="versions-from">Changes from</label>
          <select
            id="versions-from"
            value={base?.sequence ?? ""}
            onChange={(event) => choose(event.currentTarget.value)}
          >
            {others.map((other) => (
              <option key={other.sequence} value={other.sequence}>
                Sequence {other.sequence}
                {other.version && ` · ${other.version}`}
                {other.sequence === history.deployed && " (deployed)"}
              </option>
            ))}
            {!previous && <option value="">An empty start</option>}
          </select>
        </div>
      )}
      <Comparison app={app} from={base?.sequence} to={sequence} />
    </>
  );
}
