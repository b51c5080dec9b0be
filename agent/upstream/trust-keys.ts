import { createPublicKey } from "node:crypto";
import { InputError } from "../../core/errors.ts";
import type { GivenFile } from "../../core/format.ts";
import { peekText } from "../../core/text.ts";
import { readPublicKey } from "../channel/keys.ts";
import { isLicensed } from "./table.ts";

/** A key to pin, as normalised PEM: the RSA root of a Replicated license, or else a channel's Ed25519 key. */
export function readTrustKey(file: GivenFile, kind: string | undefined): string {
  if (!isLicensed({ kind })) return readPublicKey(file);
  const pem = rsaPublicKey(peekText(file.bytes));
  if (pem) return pem;
  throw new InputError({
    file: file.path,
    problem: "The file does not hold an RSA public key in PEM form",
    remedy: "For a replicated:// app, give the root key under which its licenses are signed",
  });
}

function rsaPublicKey(text: string): string | undefined {
  if (text.includes("PRIVATE KEY")) return undefined;
  try {
    const key = createPublicKey(text);
    return key.asymmetricKeyType === "rsa" ? key.export({ type: "spki", format: "pem" }).toString() : undefined;
  } catch {
    return undefined;
  }
}
