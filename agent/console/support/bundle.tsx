import type { VNode } from "preact";
import { formatBytes, formatCount } from "../../../core/wording.ts";
import { api, path, RequestError, withQuery } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { PageHeader } from "../components/page-header.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { Tabs } from "../components/tabs.tsx";
import { formatTime } from "../format.ts";
import { navigate } from "../router.ts";
import { BundleActions } from "./actions.tsx";
import { Analysis, type AnalysisEntry } from "./analysis.tsx";
import { FileTree } from "./file-tree.tsx";
import { FileView } from "./file-view.tsx";
import { Report } from "./report.tsx";
import type { Bundle, BundleFile, ReportEntry } from "./shapes.ts";

type Analyzed = Bundle & { analysis: AnalysisEntry[] | null };

const TABS = [
  { id: "analysis", label: "Analysis" },
  { id: "files", label: "Files" },
  { id: "redactions", label: "Redaction report" },
] as const;

export function BundlePage({ id, home, query }: { id: string; home: string; query: URLSearchParams }): VNode {
  const route = path`/support-bundles/${id}`;
  const load = useLoad((signal) => api.get<Analyzed>(route, { signal }), [route]);
  const contents = useLoad(
    async (signal) => {
      const [{ files }, { entries }] = await Promise.all([
        api.get<{ files: BundleFile[] }>(`${route}/files`, { signal }),
        api.get<{ entries: ReportEntry[] }>(`${route}/redacted-lines`, { signal }),
      ]);
      return { files, entries };
    },
    [route],
  );
  const { data, error } = load;
  const tab = query.has("file") ? "files" : (TABS.find(({ id }) => id === query.get("tab"))?.id ?? "analysis");
  return (
    <>
      <PageHeader
        title="Support bundle"
        back={{ href: home, label: "Support bundles" }}
        description={data && factsOf(data)}
      >
        {data && <BundleActions bundle={data} onDeleted={() => navigate(home, { replace: true })} />}
      </PageHeader>
      {error instanceof RequestError && error.status === 404 ? (
        <Empty title="There is no such bundle">It may have been deleted, or made room for a newer one.</Empty>
      ) : (
        <Loaded load={load} label="Loading the bundle">
          {(bundle) => (
            <Tabs label="Bundle" tabs={TABS} current={tab} onChange={(tab) => navigate(withQuery("", { tab }))}>
              {tab === "analysis" ? (
                <Analysis bundle={bundle} entries={bundle.analysis} />
              ) : (
                <Loaded load={contents} label="Loading the files and the report">
                  {(parts) =>
                    tab === "files" ? (
                      <Files route={route} query={query} {...parts} />
                    ) : (
                      <Report bundle={bundle} query={query} {...parts} />
                    )
                  }
                </Loaded>
              )}
            </Tabs>
          )}
        </Loaded>
      )}
    </>
  );
}

function factsOf({ app, sequence, createdAt, fileCount, size }: Bundle): string {
  const version = sequence === undefined ? app : `${app}, sequence ${sequence}`;
  return [formatTime(createdAt), version, formatCount(fileCount, "file"), formatBytes(size)]
    .filter(Boolean)
    .join(" · ");
}

interface FilesProps {
  route: string;
  query: URLSearchParams;
  files: BundleFile[];
  entries: ReportEntry[];
}

function Files({ route, query, files, entries }: FilesProps): VNode {
  const chosen = query.get("file");
  const file = files.find(({ path }) => path === chosen);
  return (
    <div class="support-files">
      <FileTree files={files} entries={entries} chosen={chosen} />
      {file ? (
        <FileView key={file.path} route={route} file={file} entries={entries} query={query} />
      ) : (
        <Empty title={chosen === null ? "Choose a file" : "The bundle has no such file"}>
          {chosen ?? "Each is shown as your vendor will see it. A number beside a name counts its redactions."}
        </Empty>
      )}
    </div>
  );
}
