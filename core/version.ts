import { InputError } from "./errors.ts";
import type { Question } from "./facts.ts";
import { type Files, filesUnder, placeFiles } from "./files.ts";
import type { BaseObject, Plan, ReleaseInfo, Site } from "./format.ts";
import { readGenerated, writeGenerated } from "./generated.ts";
import type { Inputs } from "./inputs.ts";
import { stringifyJson } from "./json.ts";
import { fileNamer, OVERLAY_FOLDER, overlayOrDefault, ownOverlay } from "./layers.ts";
import { Manifest } from "./manifest.ts";
import type { Rendering } from "./render.ts";
import { decodeText, encodeText } from "./text.ts";
import { mapAt, parseYaml, stringAt, stringifyYaml, valueAt, type YamlValue } from "./yaml/index.ts";

/** Raised when the layout changes so that an older agent would misread it. */
export const ARCHIVE_FORMAT = 1;

const USERDATA = "upstream/userdata";
const INSTALLATION = "installation.yaml";
const GENERATED = "generated.yaml";
const FACTS = "facts.yaml";
const PLAN = "plan.json";
/** Where a release's own `userdata/` folder is kept, out of the way of ours. */
const DISPLACED = "release";

interface Installation {
  formatVersion: number;
  sequence: number;
  release: ReleaseInfo;
  site: Site;
}

interface PlanFile extends Plan {
  objects: (Omit<BaseObject, "manifest"> & { file: string; source: string })[];
  files?: string[] | undefined;
  questions: Question[];
  renderedAt?: string | undefined;
}

/** What a stored version deploys. */
export interface Deployable {
  plan: Plan;
  objects: BaseObject[];
  /** Results that are not objects, by their paths under `rendered/`. */
  files: Files;
  questions: Question[];
  renderedAt: Date | undefined;
}

/** The files of a version that has no result: all that the next version carries forward. */
export function layOutInputs({
  release: { files, ...release },
  site,
  sequence,
  ...inputs
}: Inputs): Map<string, Uint8Array> {
  const tree = new Map<string, Uint8Array>();
  for (const [path, bytes] of files) {
    tree.set(/^userdata(\/|$)/.test(path) ? `${USERDATA}/${DISPLACED}/${path}` : `upstream/${path}`, bytes);
  }
  placeFiles(tree, USERDATA, inputs.userdata);
  const installation: Installation = { formatVersion: ARCHIVE_FORMAT, sequence, release, site };
  // The JSON round trip drops fields that are undefined.
  tree.set(
    `${USERDATA}/${INSTALLATION}`,
    encodeText(stringifyYaml(JSON.parse(JSON.stringify(installation)), { portable: true })),
  );
  tree.set(`${USERDATA}/${GENERATED}`, encodeText(writeGenerated(inputs.generated)));
  tree.set(`${USERDATA}/${FACTS}`, encodeText(stringifyYaml(inputs.facts, { portable: true })));
  placeFiles(tree, OVERLAY_FOLDER, overlayOrDefault(inputs.overlay));
  return tree;
}

/** The files of a version archive. */
export function layOutVersion(rendering: Rendering): Files {
  const tree = layOutInputs(rendering.inputs);
  if (rendering.missing.length > 0 || rendering.holds.length > 0) return tree;
  for (const [path, bytes] of rendering.tree()) tree.set(path, bytes);
  const nameFile = fileNamer();
  const objects = rendering.objects.map(({ manifest, ...rest }) => {
    const file = nameFile(manifest.id);
    tree.set(`rendered/${file}`, encodeText(manifest.text));
    return { ...rest, file, source: manifest.origin.file };
  });
  const { plan, questions, renderedAt } = rendering;
  placeFiles(tree, "rendered", rendering.files);
  const files = rendering.files.size > 0 ? [...rendering.files.keys()].sort() : undefined;
  const planFile: PlanFile = { ...plan, objects, files, questions, renderedAt: renderedAt?.toISOString() };
  tree.set(`${USERDATA}/${PLAN}`, encodeText(`${stringifyJson(planFile, 1)}\n`));
  return tree;
}

/**
 * The inputs that a version was made from.
 * @throws {InputError} If the files are no version, or one in a newer format.
 */
export function readInputs(tree: Files): Inputs {
  const { release, site, sequence } = readInstallation(tree);
  const ours = filesUnder(tree, USERDATA);
  const vendors = [...filesUnder(tree, "upstream")].filter(([path]) => !path.startsWith("userdata/"));
  const isOperators = (path: string): boolean =>
    ![INSTALLATION, GENERATED, FACTS, PLAN].includes(path) && !path.startsWith(`${DISPLACED}/`);
  return {
    release: { ...release, files: new Map([...vendors, ...filesUnder(ours, DISPLACED)]) },
    userdata: new Map([...ours].filter(([path]) => isOperators(path))),
    overlay: ownOverlay(filesUnder(tree, OVERLAY_FOLDER)),
    site,
    generated: readGenerated(userdataText(tree, GENERATED), `${USERDATA}/${GENERATED}`),
    facts: mapAt(userdataYaml(tree, FACTS)),
    sequence,
  };
}

/** The result of a version; undefined if it needs config, is held by its format or failed to render. */
export function readDeployable(tree: Files): Deployable | undefined {
  readInstallation(tree);
  if (!tree.has(`${USERDATA}/${PLAN}`)) return undefined;
  const { objects, files = [], questions, renderedAt, ...plan } = userdataYaml(tree, PLAN) as unknown as PlanFile;
  return {
    plan,
    files: new Map([...filesUnder(tree, "rendered")].filter(([path]) => files.includes(path))),
    questions,
    renderedAt: renderedAt ? new Date(renderedAt) : undefined,
    objects: objects.map(({ file, source, ...rest }) => {
      const text = decodeText(tree.get(`rendered/${file}`) ?? new Uint8Array(), file);
      return { ...rest, manifest: new Manifest(text, { file: source }) };
    }),
  };
}

function readInstallation(tree: Files): Installation {
  const file = `${USERDATA}/${INSTALLATION}`;
  const installation = userdataYaml(tree, INSTALLATION);
  const formatVersion = valueAt(installation, "formatVersion");
  if (typeof formatVersion === "number" && formatVersion > ARCHIVE_FORMAT) {
    const problem = `The version is in format ${formatVersion}, and this agent reads up to format ${ARCHIVE_FORMAT}`;
    throw new InputError({ file, problem, remedy: "Upgrade the agent" });
  }
  if (typeof formatVersion !== "number" || stringAt(installation, "site", "name") === undefined) {
    throw new InputError({
      file,
      problem: "The file is missing or is not Longshore's",
      remedy: 'Start from a folder that "agent download" wrote',
    });
  }
  return installation as unknown as Installation;
}

function userdataText(tree: Files, name: string): string {
  const file = `${USERDATA}/${name}`;
  return decodeText(tree.get(file) ?? new Uint8Array(), file);
}

function userdataYaml(tree: Files, name: string): YamlValue {
  return parseYaml(userdataText(tree, name), { file: `${USERDATA}/${name}` });
}
