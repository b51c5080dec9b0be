import { GENERATORS } from "./generators.ts";
import { REFERENCES } from "./references.ts";
import { SUBSTITUTIONS } from "./substitutions.ts";
import { TRANSFORMERS } from "./transformers.ts";

/** Kustomizations by the rule that each shows. Kustomize fails on those whose names start with "refused". */
export const CASES = { ...GENERATORS, ...REFERENCES, ...SUBSTITUTIONS, ...TRANSFORMERS };
