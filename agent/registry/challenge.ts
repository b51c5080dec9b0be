/** One way to authenticate that a server offers. The scheme and the parameters' names are in lower case. */
export interface Challenge {
  scheme: string;
  parameters: Map<string, string>;
}

// A word, with a quoted or bare value if it is a parameter. Registries leave URLs and scopes bare too.
const PART = /([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

/** Reads a WWW-Authenticate header, which may hold several challenges. What makes no sense is passed over. */
export function parseChallenges(header: string): Challenge[] {
  const challenges: Challenge[] = [];
  for (const [, word = "", quoted, bare] of header.matchAll(PART)) {
    const value = quoted?.replace(/\\(.)/g, "$1") ?? bare;
    if (value === undefined) challenges.push({ scheme: word.toLowerCase(), parameters: new Map() });
    else challenges.at(-1)?.parameters.set(word.toLowerCase(), value);
  }
  return challenges;
}
