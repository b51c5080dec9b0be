import { type Header, pack } from "tar-stream";

export type Entry = Partial<Header> & { name: string; content?: string };

/** A tar from an independent writer, which takes any name and type. */
export async function tarOf(entries: Entry[]) {
  const stream = pack();
  for (const { content, ...header } of entries) stream.entry(header, content ?? "");
  stream.finalize();
  const chunks = [];
  for await (const chunk of stream) chunks.push(chunk);
  return Buffer.concat(chunks as Buffer[]);
}
