import { HIDDEN } from "../../../core/redact/mask.ts";
import { formatCount } from "../../../core/wording.ts";
import "./yaml-editor.css";
import type { VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { ConfigDocument, ConfigProblem } from "../../api/routes/config-shapes.ts";
import { Badge } from "../components/badge.tsx";
import { Button } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { Tabs } from "../components/tabs.tsx";
import { revealCaret, YamlArea } from "./yaml-editor-area.tsx";
import { offsetOf } from "./yaml-editor-text.ts";

interface Props {
  documents: readonly ConfigDocument[];
  /** By name, the text of each document that differs from the saved one. */
  edits: Readonly<Record<string, string>>;
  /** Those that name a document are shown. */
  problems: readonly ConfigProblem[];
  onChange(edits: Record<string, string>): void;
}

/** With a line, the caret goes there. */
type Place = Pick<ConfigProblem, "document" | "line" | "column">;

/** Edits the settings that no form covers, a tab for each document. */
export function YamlEditor({ documents, edits, problems, onChange }: Props): VNode | null {
  const [place, goTo] = useState<Place>({});
  const current = documents.find(({ name }) => name === place.document) ?? documents[0];
  if (!current) return null;
  const problemsOf = (name: string): ConfigProblem[] => problems.filter(({ document }) => document === name);
  // A text area has no carriage returns.
  const saved = current.text.replace(/\r\n?/g, "\n");
  const onInput = (text: string): void => {
    const { [current.name]: _old, ...others } = edits;
    onChange(text === saved ? others : { ...others, [current.name]: text });
  };
  const editor = (
    <DocumentEditor
      key={current.name}
      document={current}
      text={edits[current.name] ?? saved}
      problems={problems.filter(({ document }) => document !== undefined)}
      titleOf={(wanted) => documents.find(({ name }) => name === wanted)?.title}
      place={place}
      onGoTo={goTo}
      onInput={onInput}
    />
  );
  if (documents.length === 1) return <Card title={current.title}>{editor}</Card>;
  const tabs = documents.map(({ name, title }) => {
    const count = problemsOf(name).length;
    const badge =
      count > 0 ? (
        <Badge tone="bad">{formatCount(count, "problem")}</Badge>
      ) : (
        name in edits && <Badge tone="info">Edited</Badge>
      );
    return {
      id: name,
      label: (
        <>
          {title} {badge}
        </>
      ),
    };
  });
  return (
    <Card>
      <div class="yaml-tabs">
        <Tabs label="Documents" tabs={tabs} current={current.name} onChange={(document) => goTo({ document })}>
          {editor}
        </Tabs>
      </div>
    </Card>
  );
}

interface DocumentProps {
  document: ConfigDocument;
  text: string;
  /** Of every document, so that one on another tab is not missed. */
  problems: readonly ConfigProblem[];
  titleOf(document: string | undefined): string | undefined;
  place: Place;
  onGoTo(place: Place): void;
  onInput(text: string): void;
}

function DocumentEditor({ document, text, problems, titleOf, place, onGoTo, onInput }: DocumentProps): VNode {
  const { name, title, description, defaults } = document;
  const own = problems.filter((problem) => problem.document === name);
  const id = useId();
  const area = useRef<HTMLTextAreaElement>(null);
  const [showsDefaults, setShowsDefaults] = useState(false);
  useLayoutEffect(() => {
    const { line, column } = place;
    if (line === undefined || !area.current) return;
    const offset = offsetOf(text, line, column);
    area.current.focus({ preventScroll: true });
    area.current.setSelectionRange(offset, offset);
    revealCaret(area.current);
  }, [place]);
  return (
    <div class="yaml-editor">
      <div class="yaml-intro row">
        <p id={`${id}-about`} class="muted">
          {description}
        </p>
        {defaults && (
          <Button small aria-expanded={showsDefaults} onClick={() => setShowsDefaults(!showsDefaults)}>
            {showsDefaults ? "Hide defaults" : "Show defaults"}
          </Button>
        )}
      </div>
      <div class="yaml-panes">
        <div>
          <YamlArea
            area={area}
            label={`${title} as YAML`}
            text={text}
            placeholder="# Nothing is set yet"
            onInput={onInput}
            faultyLines={own.flatMap(({ line }) => line ?? [])}
            invalid={own.length > 0}
            describedBy={`${id}-problems ${id}-about ${id}-hints`}
          />
          <div id={`${id}-problems`} aria-live="polite">
            {problems.map(({ document, line, column, problem, detail, remedy }) => (
              <div key={`${document} ${line} ${problem}`} class="yaml-problem">
                {(line !== undefined || document !== name) && (
                  <Button small onClick={() => onGoTo({ document, line: line ?? 1, column })}>
                    {document === name ? `Line ${line}` : `Open ${titleOf(document)}`}
                  </Button>
                )}
                <div class="prewrap">
                  <p class="yaml-cause">{problem}</p>
                  {detail && <p class="mono">{detail}</p>}
                  {remedy && <p>{remedy}</p>}
                </div>
              </div>
            ))}
          </div>
        </div>
        {defaults && showsDefaults && <YamlArea label="The release's defaults" text={defaults} />}
      </div>
      <p id={`${id}-hints`} class="muted small">
        {text.includes(HIDDEN) && `Leave a ${HIDDEN} as it is to keep its secret, or type a new one over it. `}
        <span class="wide-only">
          <kbd>Ctrl+]</kbd> and <kbd>Ctrl+[</kbd> move lines in and out.
        </span>
      </p>
    </div>
  );
}
