/** What the cluster is: its version, distribution and container runtime. */
import { DISTRIBUTIONS, distributionOfNodes } from "../../distribution.ts";
import { compareVersions, parseVersion, type Version } from "../../semver.ts";
import { type Analyzer, NotRun, textAt } from "./analyzer.ts";
import { type Collected, clusterFiles, RESOURCES } from "./collected.ts";
import { compare, decide, findingOf, firstOutcome, parseComparison, parseEquality, unreadable } from "./outcomes.ts";

const VERSION_FILE = "cluster-info/cluster_version.json";
const RANGE = ">= 1.26.0 < 1.31.0";

/** Unlike in Helm's ranges, a pre-release takes part, and sorts below its release. */
function parseRange(when: string): (version: Version) => boolean {
  const alternatives = when.split("||").map((alternative) =>
    alternative
      .trim()
      .split(/(?<![<>=!\s,])[\s,]+/)
      .map((term) => parseTerm(term, when)),
  );
  return (version) => alternatives.some((terms) => terms.every((holds) => holds(version)));
}

function parseTerm(term: string, when: string): (version: Version) => boolean {
  const { left, operator, right } = parseComparison(/^[<>=!]/.test(term) ? term : `=${term}`, RANGE);
  const fixed = right.replace(/(?:\.[xX*]){1,2}$/, "");
  const bound = parseVersion(fixed);
  if (left || !bound) throw unreadable(when, RANGE);
  const open = /^v?\d+(\.\d+)?$/.exec(fixed);
  return (version) => {
    // What a wildcard stands for takes no part.
    const cut = open ? { ...version, minor: open[1] ? version.minor : 0n, patch: 0n, prerelease: "" } : version;
    return compare<number>(compareVersions(cut, bound), operator, 0);
  };
}

export const clusterVersion: Analyzer = {
  title: () => "Required Kubernetes Version",
  needs: () => [VERSION_FILE],
  parseWhen: parseRange,
  run({ fields, collected }) {
    const data = collected.data(VERSION_FILE);
    const text = textAt(data, "string") || textAt(data, "info", "gitVersion");
    const version = parseVersion(text.replace(/-eks-.*/, ""));
    if (!version) throw new NotRun(`${VERSION_FILE} holds no version`);
    return [decide(fields, `The cluster runs Kubernetes ${text}`, (when) => parseRange(when)(version))];
  },
};

function plainName(name: string): string {
  return name
    .toLowerCase()
    .replaceAll("-", "")
    .replace(/^ibmcloud$/, "ibm");
}

function distributionOf(collected: Collected): string {
  const groups = collected.has(`${RESOURCES}/groups.json`) ? collected.data(`${RESOURCES}/groups.json`) : null;
  if (JSON.stringify(groups).includes('"apps.openshift.io')) return "openShift";
  return distributionOfNodes(collected.objects("nodes"));
}

export const distribution: Analyzer = {
  title: () => "Kubernetes Distribution",
  needs: () => [...clusterFiles("nodes"), `${RESOURCES}/groups.json`],
  parseWhen: (when) => parseEquality(when, "== eks"),
  run({ fields, collected }) {
    const found = distributionOf(collected);
    const outcome = firstOutcome(fields, (when) => {
      const { name, equal } = parseEquality(when, "== eks");
      const known = DISTRIBUTIONS.some((candidate) => plainName(candidate) === plainName(name));
      return known && (plainName(name) === plainName(found)) === equal;
    });
    const observed = `The distribution is ${found || "not one that can be recognised"}`;
    if (!outcome) return [{ isWarn: true, message: `No outcome matches. ${observed}` }];
    return [findingOf({ ...outcome, message: outcome.message || observed })];
  },
};

export const containerRuntime: Analyzer = {
  title: () => "Container Runtime",
  needs: () => clusterFiles("nodes"),
  parseWhen: (when) => parseEquality(when, "== containerd"),
  run({ fields, collected }) {
    const versions = collected
      .objects("nodes")
      .map((node) => textAt(node, "status", "nodeInfo", "containerRuntimeVersion"));
    const runtimes = new Set(versions.map((version) => version.replace(/:.*/, "")).filter(Boolean));
    return [
      decide(fields, `The nodes run ${[...runtimes].join(", ") || "no runtime"}`, (when) => {
        const { name, equal } = parseEquality(when, "== containerd");
        return runtimes.has(name) === equal;
      }),
    ];
  },
};
