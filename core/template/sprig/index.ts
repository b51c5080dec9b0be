import type { FunctionTable } from "../value.ts";
import { CASE_FUNCTIONS } from "./casing.ts";
import { CONVERSION_FUNCTIONS } from "./conversions.ts";
import { CRYPTO_FUNCTIONS } from "./crypto.ts";
import { DATE_FUNCTIONS } from "./dates.ts";
import { DEFAULT_FUNCTIONS } from "./defaults.ts";
import { DICT_FUNCTIONS } from "./dicts.ts";
import { ENCODING_FUNCTIONS } from "./encoding.ts";
import { JSON_FUNCTIONS } from "./json.ts";
import { LIST_FUNCTIONS } from "./lists.ts";
import { MATH_FUNCTIONS } from "./math.ts";
import { PATH_FUNCTIONS } from "./paths.ts";
import { RANDOM_FUNCTIONS } from "./random.ts";
import { REFLECTION_FUNCTIONS } from "./reflection.ts";
import { REGEX_FUNCTIONS } from "./regex.ts";
import { SEMVER_FUNCTIONS } from "./semver.ts";
import { countingCharacters } from "./size.ts";
import { STRING_FUNCTIONS } from "./strings.ts";
import { URL_FUNCTIONS } from "./urls.ts";

/** Sprig 3.3, without the functions that would let a release read the host: env, expandenv and getHostByName. */
export const SPRIG: FunctionTable = {
  ...CASE_FUNCTIONS,
  ...CONVERSION_FUNCTIONS,
  ...CRYPTO_FUNCTIONS,
  ...DATE_FUNCTIONS,
  ...DEFAULT_FUNCTIONS,
  ...DICT_FUNCTIONS,
  ...ENCODING_FUNCTIONS,
  ...JSON_FUNCTIONS,
  ...LIST_FUNCTIONS,
  ...MATH_FUNCTIONS,
  ...PATH_FUNCTIONS,
  ...RANDOM_FUNCTIONS,
  ...REFLECTION_FUNCTIONS,
  ...REGEX_FUNCTIONS,
  ...SEMVER_FUNCTIONS,
  ...STRING_FUNCTIONS,
  ...URL_FUNCTIONS,
  ...countingCharacters(CASE_FUNCTIONS, "title untitle swapcase camelcase snakecase kebabcase"),
  ...countingCharacters(ENCODING_FUNCTIONS, "b32enc b32dec"),
  ...countingCharacters(STRING_FUNCTIONS, "wrap wrapWith initials trimAll trimall"),
};
