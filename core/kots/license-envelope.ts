import { type License, readLicense } from "./license.ts";

/** What a License's `signature` holds. Nothing in it has been checked. */
export interface Envelope {
  /** The signed copy of the License, as JSON. */
  data: Buffer;
  dataSignature: Buffer;
  /** The vendor's key in PEM, exactly as the root signed it. */
  appKey: string;
  appKeySignature: Buffer;
  rootId: string;
  /** Which set of signatures it has: "v1" uses MD5, and "v2" SHA-256. */
  scheme: "v1" | "v2";
}

const SIGNATURE_FIELDS = {
  v1: { data: "licenseSignature", key: "keySignature" },
  v2: { data: "v2LicenseSignature", key: "v2KeySignature" },
} as const;

/** Undefined if the signature is absent, or a part of it is missing or does not decode. */
export function openEnvelope({ signature, apiVersion }: License): Envelope | undefined {
  const scheme = apiVersion === "kots.io/v1beta2" ? "v2" : "v1";
  const data = textIn(signature, "licenseData");
  const inner = textIn(signature, "innerSignature");
  const appKey = textIn(inner, "publicKey");
  const dataSignature = textIn(inner, SIGNATURE_FIELDS[scheme].data);
  const endorsement = textIn(inner, SIGNATURE_FIELDS[scheme].key);
  const appKeySignature = textIn(endorsement, "signature");
  const rootId = textIn(endorsement, "globalKeyId");
  if (!(data && appKey && dataSignature && appKeySignature && rootId)) return undefined;
  return {
    data: Buffer.from(data, "base64"),
    dataSignature: Buffer.from(dataSignature, "base64"),
    appKey,
    appKeySignature: Buffer.from(appKeySignature, "base64"),
    rootId,
    scheme,
  };
}

/** The signed copy, which cannot hold its own signature and so is given the visible one. */
export function signedCopy(visible: License, { data }: Envelope, file: string): License {
  return { ...readLicense(data, file), apiVersion: visible.apiVersion, signature: visible.signature };
}

/** The terms in force of a license that was checked when it came in: its signed copy, if it has one. */
export function licenseInForce(bytes: Uint8Array, file: string): License {
  const visible = readLicense(bytes, file);
  const envelope = openEnvelope(visible);
  return envelope ? signedCopy(visible, envelope, file) : visible;
}

/** A text field of base64-encoded JSON, or "". */
function textIn(encoded: string, field: string): string {
  try {
    const value: unknown = JSON.parse(Buffer.from(encoded, "base64").toString())[field];
    return typeof value === "string" ? value : "";
  } catch {
    return "";
  }
}
