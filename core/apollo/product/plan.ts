import { InputError } from "../../errors.ts";
import type { Plan } from "../../format.ts";

/** Where a product answers SLS status checks, on the host's loopback address. */
export interface StatusEndpoint {
  port: number;
  /** The context path, such as "/" or "/my-app". `/status/health` and the rest lie below it. */
  path: string;
  /** The product's conf refers to its certificate, so it probably speaks HTTPS, under the CA at `PRODUCT_FILES.ca`. */
  tls: boolean;
  /** `health-checks.shared-secret`, if the conf has one. */
  bearer?: string | undefined;
}

/** What the host target needs beside a version's files. Paths are relative to the version's folder. */
export interface HostPlan {
  /** The folder that the rendered paths lead into. It holds `versions/SEQUENCE/`, `current` and `volumes/NAME/`. */
  root: string;
  volumes: { name: string; desiredSize?: string | undefined }[];
  status?: StatusEndpoint | undefined;
  /** Rendered files that the service reloads by itself: a change to these alone needs no restart. */
  runtimeFiles: string[];
  /** Takes `start`, `stop` and `status`. An asset has none. */
  initScript?: string | undefined;
  /** The release's files that get the execute bit. */
  executables: string[];
}

/** The files that a render lays over the release's. Any may hold secrets. */
export const PRODUCT_FILES = {
  install: "var/conf/install.yml",
  runtime: "var/conf/runtime.yml",
  ca: "var/security/ca.pem",
  cert: "var/security/cert.pem",
  key: "var/security/key.pem",
  keystore: "var/security/keystore.p12",
  truststore: "var/security/truststore.p12",
  proxy: "proxy/nginx.conf",
} as const;

/** @throws {InputError} If the plan is not a product's. */
export function readHostPlan({ details }: Plan): HostPlan {
  const lists = [details?.volumes, details?.runtimeFiles, details?.executables];
  if (typeof details?.root === "string" && lists.every(Array.isArray)) return details as unknown as HostPlan;
  throw new InputError({
    problem: "The version has no plan for the host, or its plan is damaged",
    remedy: 'Deploy another version, or make a new one with "agent pull" or "agent config set"',
  });
}
