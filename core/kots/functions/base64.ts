/** Decodes as Go's standard encoding does: padding is required and line breaks are skipped. Undefined if it fails. */
export function decodeBase64(text: string): Buffer | undefined {
  const compact = text.replace(/[\r\n]/g, "");
  const valid = compact.length % 4 === 0 && !/[^A-Za-z0-9+/]/.test(compact.replace(/==?$/, ""));
  return valid ? Buffer.from(compact, "base64") : undefined;
}
