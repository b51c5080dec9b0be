import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/errors.ts";
import { readablePath } from "../host/credentials.ts";
import { readSecretFile } from "../host/read.ts";
import { createFile, removeFile, replaceFile } from "../host/write.ts";
import { type AccessSettings, isToken } from "../settings/service.ts";

function generatedFile(dataDir: string): string {
  return join(dataDir, "api-token");
}

function overriddenMark(dataDir: string): string {
  return join(dataDir, "api-token.overridden");
}

export function newToken(): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(32))).toString("hex");
}

/** Compares digests, to the last byte, so that the time tells nothing of the token or of its length. */
export function isSameToken(a: string, b: string): boolean {
  const digest = (text: string): Uint8Array => Bun.CryptoHasher.hash("sha256", text);
  const other = digest(b);
  return digest(a).reduce((difference, byte, index) => difference | (byte ^ (other[index] ?? 0)), 0) === 0;
}

function readToken(file: string, remedy: string): string {
  const token = readSecretFile(file).trim();
  if (isToken(token)) return token;
  throw new InputError({ file, problem: "The file holds no API token: one line of ASCII with no spaces", remedy });
}

export function isTokenGiven({ apiToken, apiTokenFile }: AccessSettings): boolean {
  return apiToken !== undefined || apiTokenFile !== undefined;
}

/** The token that the settings give, else the node's own, which is made on first use. */
export function apiToken(dataDir: string, settings: AccessSettings): string {
  if (settings.apiToken !== undefined) return settings.apiToken;
  if (settings.apiTokenFile !== undefined) return readToken(settings.apiTokenFile, "Write one into it");
  const file = generatedFile(dataDir);
  if (!existsSync(file)) createFile(file, `${newToken()}\n`);
  return readToken(file, 'Make a new one with "agent token --rotate"');
}

/** Replaces the node's own token. A running service follows at its next request. */
export function rotateApiToken(dataDir: string): string {
  const token = newToken();
  replaceFile(generatedFile(dataDir), `${token}\n`);
  return token;
}

/** Like `apiToken`, but cheap enough for every request: the file is read again only when it has changed. */
export function followApiToken(dataDir: string, settings: AccessSettings): () => string {
  const file = readablePath(settings.apiTokenFile ?? generatedFile(dataDir));
  let known: { stamp: string | undefined; token: string } | undefined;
  return () => {
    if (settings.apiToken !== undefined) return settings.apiToken;
    const stats = statSync(file, { throwIfNoEntry: false });
    const stamp = stats && `${stats.ino} ${stats.ctimeMs} ${stats.size}`;
    if (!stamp || stamp !== known?.stamp) known = { stamp, token: apiToken(dataDir, settings) };
    return known.token;
  };
}

/** Flags of `agent run` are not remembered, so this is how `agent token` learns that its own token is not in use. */
export function noteTokenSource(dataDir: string, settings: AccessSettings): void {
  if (isTokenGiven(settings) === wasTokenOverridden(dataDir)) return;
  if (isTokenGiven(settings)) createFile(overriddenMark(dataDir), "");
  else removeFile(overriddenMark(dataDir));
}

export function wasTokenOverridden(dataDir: string): boolean {
  return existsSync(overriddenMark(dataDir));
}

/** Every token that can be read, in use or not, for masking. Makes none. */
export function knownApiTokens(dataDir: string, settings: AccessSettings): string[] {
  const inFiles = [settings.apiTokenFile, generatedFile(dataDir)].map((file) => {
    try {
      return file && readSecretFile(file).trim();
    } catch {
      return undefined;
    }
  });
  return [settings.apiToken, ...inFiles].filter((token): token is string => Boolean(token));
}
