import { InputError, type Problem } from "../../core/errors.ts";
import { describeId, type ObjectId } from "../../core/manifest.ts";
import { isMap, listAt, stringAt, type YamlValue } from "../../core/yaml/index.ts";
import type { NetworkError } from "../net/errors.ts";
import type { Connection } from "./connection.ts";

/** A request that the cluster refused or never answered. The message holds no value of a Secret. */
export class KubernetesError extends InputError {
  /** The HTTP status; 0 if there was no answer. */
  readonly status: number;
  /** The server's own, such as `NotFound`, `AlreadyExists`, `Conflict` or `Invalid`; or `Unreachable` or `UnknownKind`. */
  readonly reason: string;

  constructor(status: number, reason: string, problem: Problem) {
    super(problem);
    this.name = "KubernetesError";
    this.status = status;
    this.reason = reason;
  }

  /** Whether the same request might succeed later. */
  get transient(): boolean {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

/** A write that was refused because it changes a field that is fixed once the object exists. */
export class ImmutableError extends KubernetesError {}

/** What a request was for. */
export interface Attempt {
  /** Follows "Cannot": `apply Deployment "shop/web"`. */
  action: string;
  /** What was sent to a Secret. */
  secret?: YamlValue | undefined;
}

export function attemptOn(verb: string, id: ObjectId, sent?: YamlValue): Attempt {
  return { action: `${verb} ${describeId(id)}`, secret: id.kind === "Secret" ? sent : undefined };
}

export function unknownKind(action: string, apiVersion: string, kind: string, served: string[]): KubernetesError {
  return new KubernetesError(404, "UnknownKind", {
    problem: `Cannot ${action}: the cluster has no kind ${kind} in ${apiVersion || "an empty apiVersion"}`,
    remedy:
      served.length > 0
        ? `The cluster serves it as ${served.join(" and ")}`
        : "Install its CustomResourceDefinition first, or check the apiVersion and kind",
  });
}

export function unreachable({ action }: Attempt, { server }: Connection, error: NetworkError): KubernetesError {
  const [cause] = error.problems;
  const remedies: Partial<Record<NetworkError["reason"], string>> = {
    "untrusted-certificate": "Check the cluster's certificate-authority in the kubeconfig",
    "wrong-name": "Set the cluster's tls-server-name in the kubeconfig to a name that the certificate lists",
    tls: "Check the certificates and the key in the kubeconfig",
  };
  return new KubernetesError(0, "Unreachable", {
    problem: `Cannot ${action}: the cluster at ${server} is unreachable`,
    detail: cause?.problem,
    remedy: remedies[error.reason] ?? cause?.remedy,
  });
}

export function notKubernetes({ action }: Attempt, server: string, status: number): KubernetesError {
  return new KubernetesError(status < 400 ? 502 : status, "Unexpected", {
    problem: `Cannot ${action}: ${server} answered ${status}, but not as a Kubernetes API server does`,
    remedy: "Check the server's address in the kubeconfig, and any proxy or load balancer before it",
  });
}

/** Explains an answer that is not a success. */
export function refusal(attempt: Attempt, connection: Connection, status: number, body?: YamlValue): KubernetesError {
  const fail = (cause: string, rest?: Partial<Problem>, Kind = KubernetesError): KubernetesError =>
    new Kind(status, stringAt(body, "reason") || "Unknown", {
      problem: `Cannot ${attempt.action}: ${cause}`,
      ...rest,
    });
  if (status === 401) {
    return fail(`the cluster at ${connection.server} does not accept the credentials (unauthorized)`, {
      remedy: `Check that those of ${connection.holder} are for this cluster and have not expired`,
    });
  }
  if (stringAt(body, "kind") !== "Status") return notKubernetes(attempt, connection.server, status);
  const message = stringAt(body, "message") ?? `the cluster answered ${status}`;
  // An apply that does not fit the schema is the sender's fault, though the server calls it its own.
  const misfit = MISFIT.exec(message)?.[1];
  if (misfit) {
    const problem = `Cannot ${attempt.action}: ${conceal(misfit.replace(/, got &.*/g, ""), attempt)}`;
    return new KubernetesError(422, "Invalid", {
      problem,
      remedy: "Correct the field in the release, or with an overlay",
    });
  }
  const denied = DENIED.exec(message);
  if (status === 403 && denied) {
    const [, user, verb, resource, group, namespace] = denied;
    const where = namespace ? `in namespace "${namespace}"` : "across the cluster";
    return fail(`user "${user}" is forbidden to ${verb} ${resource}${group ? `.${group}` : ""} ${where}`, {
      remedy: `Grant that right with a ${namespace ? "Role" : "ClusterRole"}, or use other credentials`,
    });
  }
  const causes = status === 422 ? listAt(body, "details", "causes").filter((cause) => stringAt(cause, "field")) : [];
  if (causes.length === 0) return fail(conceal(message, attempt));
  const faults = causes.map(
    (cause) => `${stringAt(cause, "field")}: ${conceal(stringAt(cause, "message") ?? "", attempt)}`,
  );
  const isImmutable = faults.some((fault) => IMMUTABLE.test(fault));
  const Kind = isImmutable ? ImmutableError : KubernetesError;
  const remedy = isImmutable
    ? "An immutable field cannot be changed in place: keep its value with an overlay, or delete the object and deploy again"
    : undefined;
  return faults.length === 1
    ? fail(faults.join(""), { remedy }, Kind)
    : fail(`${faults.length} fields are invalid`, { detail: faults.join("\n"), remedy }, Kind);
}

const DENIED = /User "(.*?)" cannot (\S+) resource "(.*?)" in API group "(.*?)"(?: in the namespace "(.*?)")?/;
const MISFIT = /^failed to create typed patch object \(.*?\): (.*)/s;
const IMMUTABLE = /immutable|may not change|cannot change|updates to .* are forbidden/;
const LONGEST_VALUE = 80;
const LONGEST_MESSAGE = 1500;

/** The server quotes what it refuses: at times a whole pod template, with its environment. */
export function conceal(message: string, { secret }: Attempt): string {
  let text = message
    .replace(/(Invalid value): (?:[\w.*&[\]]*\{.*\}|\[.*\]): /gs, "$1: ")
    .replace(/(Invalid value): ("(?:[^"\\]|\\.)*"): /g, (whole, lead: string, value: string) =>
      value.length > LONGEST_VALUE ? `${lead}: ` : whole,
    )
    .replace(/\n(?:@@ |[ \u00a0]{2}&?core\.).*/s, "");
  if (secret !== undefined) {
    text = text.replace(/, got .*/g, "");
    for (const value of secretValues(secret).sort((a, b) => b.length - a.length)) {
      // A short value is hidden only where it stands alone, or the words around it would be lost.
      const pattern = value.length < 6 ? `(?<![\\w])${RegExp.escape(value)}(?![\\w])` : RegExp.escape(value);
      text = value.length > 1000 ? text.replaceAll(value, "***") : text.replace(new RegExp(pattern, "g"), "***");
    }
  }
  return text.length > LONGEST_MESSAGE ? `${text.slice(0, LONGEST_MESSAGE)}…` : text;
}

/** The values of a Secret or of a patch to one, in each form in which a server or webhook might quote them. */
function secretValues(sent: YamlValue): string[] {
  const leaves = (value: YamlValue | undefined): string[] =>
    typeof value === "object" ? Object.values(value ?? {}).flatMap(leaves) : value === undefined ? [] : [String(value)];
  const parts = Array.isArray(sent)
    ? sent.filter(isMap).map((step) => step.value)
    : isMap(sent)
      ? [sent.data, sent.stringData]
      : [];
  return parts
    .flatMap(leaves)
    .flatMap((value) => {
      const decoded = Buffer.from(value, "base64").toString();
      return [value, Buffer.from(value).toString("base64"), decoded.includes("\ufffd") ? "" : decoded];
    })
    .flatMap((value) => [value, JSON.stringify(value).slice(1, -1)])
    .filter(Boolean);
}
