import { describeApolloChanges } from "../../core/apollo/changes.ts";
import { InputError, type Problem } from "../../core/errors.ts";
import type { ConfigEdit, Format } from "../../core/format.ts";
import { loadFormat, refuseForeignFlags } from "../../core/formats.ts";
import type { GeneratedValue } from "../../core/generated.ts";
import { type Inputs, maskProblems, type Trace, withContext } from "../../core/inputs.ts";
import { didYouMean } from "../../core/suggest.ts";
import { isBroken, type VersionRecord } from "../store/history.ts";
import type { App } from "../store/store.ts";
import { licenseRootsOf } from "../upstream/table.ts";
import type { Agent } from "./agent.ts";
import { mayBeRunning } from "./remove.ts";
import { draftEdit, inputsOf, type Outcome, type Revision, revise } from "./revise.ts";

/** The inputs with an operator's edit made to their userdata. */
export async function applyEdit(
  agent: Pick<Agent, "now" | "report">,
  inputs: Inputs,
  edit: ConfigEdit,
): Promise<Inputs> {
  const { edited, warnings } = await runEdit(agent, inputs, edit);
  for (const warning of warnings) agent.report.warn(warning);
  return edited;
}

/** Like `applyEdit`, but it warns of nothing, and applies a form's values even if it says that they are refused. */
export async function tryEdit(
  agent: Pick<Agent, "now">,
  inputs: Inputs,
  edit: ConfigEdit,
): Promise<{ inputs: Inputs; refused: Problem[] }> {
  const refused: Problem[] = [];
  const { edited, secrets } = await runEdit(agent, inputs, edit, refused);
  return { inputs: edited, refused: maskProblems(refused, secrets()) };
}

async function runEdit(
  agent: Pick<Agent, "now">,
  inputs: Inputs,
  edit: ConfigEdit,
  refused?: Problem[],
): Promise<Trace & { edited: Inputs }> {
  refuseForeignFlags(inputs.release.files, edit);
  const format = await loadFormat(inputs.release.files);
  const { documents = {} } = edit;
  const editor = Object.keys(documents).length > 0 ? await import("../../core/settings-documents.ts") : undefined;
  const { result, ...trace } = withContext(inputs, agent.now(), (context) => {
    const userdata = editor?.editDocuments(format, context, documents) ?? context.userdata;
    return format.edit({ ...context, userdata }, edit, refused);
  });
  return { ...trace, edited: { ...inputs, userdata: result, generated: trace.context.generated.entries() } };
}

/** Makes one version from one edit, or none if it changes nothing. */
export function setConfig(
  agent: Agent,
  app: App,
  edit: ConfigEdit,
  site: Partial<Inputs["site"]> = {},
): Promise<Outcome> {
  return revise(agent, app, configRevision(agent, edit, site));
}

/** What an edit does to an app, for `revise` to store or for a preview to show. */
export function configRevision(agent: Agent, edit: ConfigEdit, site: Partial<Inputs["site"]> = {}): Revision {
  return {
    change: describeEdit(edit, Object.keys(site)),
    async draft(previous, current) {
      refuseMove(current, previous.site.hostRoot, site.hostRoot);
      const draft = await draftEdit(agent, current, previous, (inputs) =>
        applyEdit(
          agent,
          { ...inputs, site: { ...inputs.site, ...site } },
          { ...edit, licenseRoots: licenseRootsOf(current.settings) },
        ),
      );
      return { ...draft, particulars: describeApolloChanges(previous.userdata, draft.inputs.userdata) };
    },
  };
}

function refuseMove(app: App, from: string | undefined, to: string | undefined): void {
  if (from === undefined || to === undefined || from === to || !mayBeRunning(app)) return;
  throw new InputError({
    problem: `${app.name} is deployed in ${from}, and its volumes would stay behind there`,
    remedy: `Move the folder and leave a link to it, or run "agent remove ${app.name} --undeploy" and install anew`,
  });
}

/** Names what changed, never the values. */
function describeEdit({ set = [], unset = [], documents = {}, ...others }: ConfigEdit, siteKeys: string[]): string {
  const given = Object.entries(others).filter(([, value]) =>
    Array.isArray(value) ? value.length > 0 : value !== undefined,
  );
  const names = [
    ...set.map(({ key }) => key),
    ...Object.keys(documents),
    ...new Set(given.map(([name]) => (name === "helmSet" ? "values" : name))),
    ...siteKeys,
  ];
  const parts = [names.length > 0 && `set ${names.join(", ")}`, unset.length > 0 && `unset ${unset.join(", ")}`];
  return `config ${parts.filter(Boolean).join("; ")}`;
}

/** The settings of a version. */
export async function getConfig(
  agent: Agent,
  app: App,
  record: VersionRecord,
  showSecrets: boolean,
): Promise<ReturnType<Format["settings"]>> {
  const inputs = await readableInputs(app, record);
  const format = await loadFormat(inputs.release.files);
  return withContext(inputs, agent.now(), (context) => format.settings(context, { showSecrets })).result;
}

/** A version's inputs, with the last release that rendered in place of one that does not. */
export async function readableInputs(app: App, record: VersionRecord): Promise<Inputs> {
  const inputs = await inputsOf(app, record);
  const sound =
    app.history.versions.findLast((other) => other.sequence <= record.sequence && !isBroken(other)) ?? record;
  const { release } = sound === record ? inputs : await inputsOf(app, sound);
  return { ...inputs, release };
}

/** Forgets the generated values that go by these names, or all of them, so that the next render makes new ones. */
export function regenerate(agent: Agent, app: App, names: readonly string[]): Promise<Outcome> {
  return revise(agent, app, {
    change: `config regenerate ${names.join(", ")}`.trim(),
    draft: (previous, current) => draftEdit(agent, current, previous, (inputs) => forget(agent, inputs, names)),
  });
}

async function forget(agent: Agent, inputs: Inputs, names: readonly string[]): Promise<Inputs> {
  const format = await loadFormat(inputs.release.files);
  const {
    userdata,
    forgotten,
    named = [],
  } = withContext(inputs, agent.now(), (context) => format.forgetGenerated(context, names)).result;
  const known = new Set([...forgotten, ...inputs.generated.flatMap(namesOf)]);
  const problems = names
    .filter((name) => !known.has(name))
    .map((name) => {
      const remedy =
        didYouMean(name, known) ?? `Generated values go by: ${[...known].sort().join(", ") || "(there are none)"}`;
      return { problem: `No generated value goes by "${name}"`, remedy };
    });
  if (problems.length > 0) throw new InputError(problems);
  // Only the format knows which values that go by a name belong together.
  const isForgotten = (entry: GeneratedValue): boolean =>
    entry.file === ""
      ? named.some((other) => other.function === entry.function && other.site === entry.site)
      : namesOf(entry).some((name) => names.includes(name));
  const generated = inputs.generated.filter((entry) => names.length > 0 && !isForgotten(entry));
  return { ...inputs, userdata, generated };
}

/** A value goes by its config item; else by its template file, or by the key or variable that takes it. */
function namesOf({ file, site }: GeneratedValue): string[] {
  if (file.startsWith("config:")) return [file.slice("config:".length)];
  if (file === "") return site.match(/[^[\]",]+/g) ?? [];
  const words = site.match(/[\w.-]+/g) ?? [];
  return [file, ...words, ...words.map((word) => word.replace(/^.*\./, ""))].filter(Boolean);
}
