import type { VNode } from "preact";
import { withQuery } from "../api/client.ts";
import { Badge } from "../components/badge.tsx";
import { Card } from "../components/card.tsx";
import { GRADES } from "../components/grades.ts";
import { Empty, Notice } from "../components/states.tsx";
import { Capped } from "./capped.tsx";
import type { Bundle } from "./shapes.ts";

/** Of analysis.json, in which a redactor may have changed anything. */
export interface AnalysisEntry {
  labels?: { outcome?: string; uri?: string };
  insight?: { primary?: string; detail?: string };
}

export function CheckCounts({ checks }: Pick<Bundle, "checks">): VNode {
  const present = GRADES.filter(({ grade }) => checks[grade] > 0);
  return (
    <span class="row">
      {present.length === 0 && <span class="muted">No checks</span>}
      {present.map(({ grade, tone, label }) => (
        <Badge key={grade} tone={tone}>
          {checks[grade]} {label.toLowerCase()}
        </Badge>
      ))}
    </span>
  );
}

export function Analysis({ bundle, entries }: { bundle: Bundle; entries: AnalysisEntry[] | null }): VNode {
  const { checks, problems } = bundle;
  return (
    <>
      {entries === null ? (
        <Notice tone="warn" title="The analysis cannot be read">
          A redactor may have changed its form.{" "}
          <a href={withQuery("", { file: "analysis.json" })}>Read analysis.json as text</a>
        </Notice>
      ) : (
        <Card title="Checks" flush actions={entries.length > 0 && <CheckCounts checks={checks} />}>
          {entries.length === 0 ? (
            <Empty title="No checks ran">The release has no analyzers for a support bundle.</Empty>
          ) : (
            <Checks entries={entries} />
          )}
        </Card>
      )}
      {problems.length > 0 && (
        <Card title="What the bundle lacks" flush>
          <Capped class="support-rows" items={problems} step={50}>
            {({ source, error }) => (
              <div>
                <h3>{source}</h3>
                <p class="muted prewrap">{error}</p>
              </div>
            )}
          </Capped>
        </Card>
      )}
    </>
  );
}

function Checks({ entries }: { entries: AnalysisEntry[] }): VNode {
  const rankOf = ({ labels }: AnalysisEntry): number => GRADES.findIndex(({ grade }) => grade === labels?.outcome);
  return (
    <Capped class="support-rows" items={entries.toSorted((a, b) => rankOf(a) - rankOf(b))} step={100}>
      {(entry) => {
        const { tone = "neutral", label = "Unknown" } = GRADES[rankOf(entry)] ?? {};
        const { labels: { uri } = {}, insight } = entry;
        return (
          <div class="support-check">
            <Badge tone={tone}>{label}</Badge>
            <div>
              <h3>{insight?.primary}</h3>
              <p class="muted prewrap">{insight?.detail}</p>
              {uri && /^https?:\/\//i.test(uri) && (
                <a href={uri} target="_blank" rel="noopener noreferrer">
                  More about this check
                </a>
              )}
            </div>
          </div>
        );
      }}
    </Capped>
  );
}
