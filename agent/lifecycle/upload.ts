import { describeApolloChanges } from "../../core/apollo/changes.ts";
import { InputError } from "../../core/errors.ts";
import { digestFiles, type Files, filesUnder } from "../../core/files.ts";
import type { Inputs } from "../../core/inputs.ts";
import { decodeText, encodeText } from "../../core/text.ts";
import { mergeThreeWay } from "../../core/three-way.ts";
import { readInputs } from "../../core/version.ts";
import { parseYaml, stringifyYaml, type YamlValue } from "../../core/yaml/index.ts";
import type { App } from "../store/store.ts";
import type { Agent } from "./agent.ts";
import { draftEdit, type Outcome, revise } from "./revise.ts";

const CHANGE = "upload";

/**
 * Takes the overlay and userdata of a downloaded version back, onto the latest release.
 * The overlay is taken whole. Settings that others changed since the download are kept, unless the folder changes them too.
 */
export async function upload(agent: Agent, app: App, tree: Files): Promise<Outcome> {
  const edited = readInputs(tree);
  if (edited.site.name !== app.name) {
    throw new InputError({
      problem: `The folder was downloaded from app "${edited.site.name}", not "${app.name}"`,
      remedy: `Start from "agent download ${app.name}"`,
    });
  }
  const record = app.history.versions.find(({ sequence }) => sequence === edited.sequence);
  if (!record) {
    const problem = `Sequence ${edited.sequence}, which the folder came from, is no longer stored`;
    agent.report.warn({ problem, remedy: 'Its settings replace any made since; check them with "agent diff"' });
  }
  const downloaded = record ? await app.store.readVersion(record) : tree;
  const original = readInputs(downloaded);
  warnOfIgnoredEdits(agent, { tree, inputs: edited }, { tree: downloaded, inputs: original });

  return revise(agent, app, {
    change: CHANGE,
    async draft(previous, current) {
      const since = current.history.versions.filter(({ sequence }) => sequence > edited.sequence);
      const othersChanged = record !== undefined && since.some(({ change }) => !change.startsWith(CHANGE));
      const userdata = othersChanged
        ? mergeUserdata(original.userdata, edited.userdata, previous.userdata)
        : edited.userdata;
      const generated = Bun.deepEquals(original.generated, edited.generated) ? previous.generated : edited.generated;
      const draft = await draftEdit(agent, current, previous, async (inputs) => ({
        ...inputs,
        overlay: edited.overlay,
        userdata,
        generated,
      }));
      return { ...draft, particulars: describeApolloChanges(previous.userdata, draft.inputs.userdata) };
    },
  });
}

function mergeUserdata(original: Files, edited: Files, latest: Files): Files {
  const merged = new Map(latest);
  for (const path of new Set([...original.keys(), ...edited.keys()])) {
    const [base, ours, theirs] = [original.get(path), edited.get(path), latest.get(path)];
    if (Bun.deepEquals(base, ours)) continue;
    if (!ours) merged.delete(path);
    else if (!base || !theirs || Bun.deepEquals(base, theirs)) merged.set(path, ours);
    else {
      const file = `upstream/userdata/${path}`;
      const read = (bytes: Uint8Array): YamlValue => parseYaml(decodeText(bytes, file), { file });
      merged.set(
        path,
        encodeText(stringifyYaml(mergeThreeWay(read(base), read(ours), read(theirs)) ?? null, { portable: true })),
      );
    }
  }
  return merged;
}

interface Unpacked {
  tree: Files;
  inputs: Inputs;
}

function warnOfIgnoredEdits(agent: Agent, edited: Unpacked, original: Unpacked): void {
  const parts: Record<string, (version: Unpacked) => Files> = {
    "upstream/": ({ inputs }) => inputs.release.files,
    "base/": ({ tree }) => filesUnder(tree, "base"),
    "overlays/midstream/": ({ tree }) => filesUnder(tree, "overlays/midstream"),
    "rendered/": ({ tree }) => filesUnder(tree, "rendered"),
  };
  for (const [file, part] of Object.entries(parts)) {
    if (part(edited).size === 0 || digestFiles(part(edited)) === digestFiles(part(original))) continue;
    agent.report.warn({
      file,
      problem: "Edits here are not taken",
      remedy: "Make them as patches in overlays/downstreams/this-cluster",
    });
  }
}
