import fc from "fast-check";

const json = (text: string) => JSON.stringify(text).slice(1, -1);
const base64 = (text: string) => Buffer.from(text).toString("base64");
const unit = (text: string) => `\\u${text.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Each way to write a secret. */
export const ENCODINGS: Record<string, (secret: string) => string> = {
  plain: (secret) => secret,
  base64,
  "base64 after one byte": (secret) => base64(`:${secret}@db`),
  "base64 after two bytes": (secret) => base64(`u:${secret}`),
  "URL-safe base64": (secret) => Buffer.from(secret).toString("base64url"),
  "base64 twice": (secret) => base64(`{"auth":"${base64(`user:${secret}`)}"}`),
  "base64 of JSON": (secret) => base64(JSON.stringify({ a: secret })),
  "wrapped base64": (secret) => base64("-".repeat(50) + secret).replace(/.{76}/g, "$&\n"),
  "base64 in a URL": (secret) => encodeURIComponent(base64(secret)),
  URL: encodeURIComponent,
  "URL twice": (secret) => encodeURIComponent(encodeURIComponent(secret)),
  "URL in lower case, every byte": (secret) => Buffer.from(secret).toString("hex").replace(/../g, "%$&"),
  form: (secret) => new URLSearchParams({ a: secret }).toString().slice(2),
  JSON: json,
  "Go's JSON": (secret) => json(secret).replace(/[<>&]/g, unit),
  "ASCII JSON with escaped slashes": (secret) =>
    json(secret)
      .replaceAll("/", "\\/")
      .replace(/[^ -~]/g, unit),
  "JSON three deep": (secret) => json(json(json(secret))),
};

/** Letters and digits at both ends, so that no part of one is in other text by chance; anything between. */
export const secrets = fc
  .tuple(
    fc.stringMatching(/^[A-Z0-9]{5}$/),
    fc.string({ unit: fc.constantFrom(...`aZ9 "'\\/<>&%+=:@#$é☃😀\n`), maxLength: 12 }),
    fc.stringMatching(/^[A-Z0-9]{5}$/),
  )
  .map((parts) => `Q${parts.join("")}z`);

/** The encodings in which the text still holds the secret. Wrapping does not hide one. */
export function leaksIn(text: string, secret: string): string[] {
  const joined = text.replace(/\s/g, "");
  return Object.keys(ENCODINGS).filter((name) => joined.includes(ENCODINGS[name]!(secret).replace(/\s/g, "")));
}
