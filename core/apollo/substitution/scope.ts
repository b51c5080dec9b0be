import { InputError } from "../../errors.ts";
import { mapAt, type YamlMap } from "../../yaml/value.ts";
import { type Place, placeOf } from "./evaluator.ts";
import { Fault } from "./fault.ts";
import type { Builtin } from "./functions.ts";

/** What a product's expressions can see besides `conf`. Nothing in it is read as an expression. */
export interface Scope {
  /** Role to list. */
  discovered: YamlMap;
  /** Name to `{PathOnDisk}`. */
  volumes: YamlMap;
  /** `{definitions: {NAME: {port, path}}}`. */
  endpoints: YamlMap;
  /** The path for a field such as `cert_path`. Called only for fields that an expression reads. */
  ssl(field: string): string | undefined;
  /** @throws {InputError} If there is no such secret or part. It is reported at the expression's place. */
  secret(name: string, part: string | undefined): string;
}

const SSL_FIELDS = ["cert_path", "pem_path", "ca_path", "truststore_path", "keystore_path"];

/** The first names of references. One that is not among the scope's is a field of `conf`. */
export function namesOf(scope: Scope, conf: Place): Place {
  const roots = new Map<string, Place>([
    ["conf", conf],
    ["discovered", { ...placeOf(scope.discovered), remedy: "Give each role a list in the --discovered file" }],
    ["volumes", { ...placeOf(scope.volumes), remedy: 'Declare the volume under "volumes" in configuration.yml' }],
    ["endpoints", endpointsOf(scope.endpoints)],
    ["ssl", sslOf(scope)],
  ]);
  return {
    read: conf.read,
    child: (name) => roots.get(name) ?? conf.child(name),
    keys: () => [...roots.keys(), ...conf.keys()],
  };
}

/** A product with one endpoint may leave out its name: `endpoints.definitions.port`. */
function endpointsOf(endpoints: YamlMap): Place {
  const all = mapAt(endpoints, "definitions");
  const [only = null, ...others] = Object.values(all);
  const definitions: Place = {
    ...placeOf(all),
    child: (key) => placeOf(all).child(key) ?? (others.length === 0 ? placeOf(only).child(key) : undefined),
    remedy: "Name an endpoint that configuration.yml declares, as in endpoints.definitions.NAME.port",
  };
  const whole = placeOf(endpoints);
  return { ...whole, child: (key) => (key === "definitions" ? definitions : whole.child(key)) };
}

function sslOf(scope: Scope): Place {
  return {
    read: () => Object.fromEntries(SSL_FIELDS.map((field) => [field, scope.ssl(field) ?? null])),
    keys: () => SSL_FIELDS,
    child(field) {
      const path = scope.ssl(field);
      return path === undefined ? undefined : placeOf(path);
    },
  };
}

export function secretFunction(scope: Scope): Builtin {
  return {
    parameters: ["name", "part?"],
    run(args) {
      try {
        return scope.secret(args.string(0), args.has(1) ? args.string(1) : undefined);
      } catch (error) {
        const [first] = error instanceof InputError ? error.problems : [];
        throw first ? new Fault(first.problem, first.remedy) : error;
      }
    },
  };
}
