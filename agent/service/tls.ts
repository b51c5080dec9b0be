import { InputError } from "../../core/errors.ts";
import { peekText } from "../../core/text.ts";
import { readGivenFile } from "../host/read.ts";
import type { AccessSettings } from "../settings/service.ts";

export interface TlsPair {
  cert: string;
  key: string;
}

/** @throws {InputError} Naming the file at fault. The runtime would start with a bad pair, and fail each handshake. */
export async function readTlsPair({ tlsCertFile, tlsKeyFile }: AccessSettings): Promise<TlsPair | undefined> {
  if (tlsCertFile === undefined || tlsKeyFile === undefined) return undefined;
  const { X509Certificate, createPrivateKey } = await import("node:crypto");
  const [cert, certificate] = readPem(tlsCertFile, "certificate", (text) => new X509Certificate(text));
  const [key, privateKey] = readPem(tlsKeyFile, "private key without a passphrase", createPrivateKey);
  if (certificate.checkPrivateKey(privateKey)) return { cert, key };
  throw new InputError({
    file: tlsKeyFile,
    problem: `The key does not belong to the first certificate in ${tlsCertFile}`,
    remedy: "Give the matching key, and put the server's certificate before its chain",
  });
}

function readPem<T>(file: string, what: string, parse: (text: string) => T): [string, T] {
  const text = peekText(readGivenFile(file).bytes);
  try {
    return [text, parse(text)];
  } catch {
    throw new InputError({ file, problem: `The file holds no ${what}`, remedy: "Give one in PEM format" });
  }
}
