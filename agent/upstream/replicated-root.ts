import { nativeCrypto } from "../../core/crypto/native.ts";
import { InputError } from "../../core/errors.ts";
import type { GivenFile } from "../../core/format.ts";

/**
 * A root key for licenses, as PEM that is the same however the file was laid out.
 * @throws {InputError} Unless the file holds one RSA public key.
 */
export function readLicenseRoot({ path, bytes }: GivenFile): string {
  const text = Buffer.from(bytes).toString();
  const [label, ...others] = text.match(/-----BEGIN [A-Z ]+-----/g) ?? [];
  try {
    const key = label?.includes("PUBLIC KEY") && others.length === 0 && nativeCrypto().createPublicKey(text);
    if (key && key.asymmetricKeyType === "rsa") return key.export({ type: "spki", format: "pem" }).toString();
  } catch {
    // A damaged key is refused like any other.
  }
  throw new InputError({
    file: path,
    problem: "The file does not hold one RSA public key in PEM form",
    remedy: "For a replicated:// app, --trust-key names the root key of its licenses. Replicated's own need no flag",
  });
}
